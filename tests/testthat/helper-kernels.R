# Runs `check(name)` once under each set of kernels that this machine has.
for_each_kernel <- function(check) {
  before <- csmd_kernels()
  on.exit(csmd_kernels(before$current))
  for (name in before$available) {
    csmd_kernels(name)
    check(name)
  }
}
