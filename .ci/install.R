# Installs the programs and R packages that .ci/run needs.
source("tools/setup.R")

absent <- function(programs) programs[!nzchar(Sys.which(programs))]
required <- c("clang-format", "clang-tidy", "git", "pandoc", "qpdf")
if (length(absent(c(required, "ccache"))) > 0L && can_use_apt()) {
  invisible(apt_install(absent(c(required, "ccache"))))
}
if (length(absent(required)) > 0L) stop("Install ", toString(absent(required)), ".", call. = FALSE)

install_missing(c(
  declared_packages(c("Imports", "LinkingTo", "Suggests")), any_version(c("lintr", "roxygen2"))
))
