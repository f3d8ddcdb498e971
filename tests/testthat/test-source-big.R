skip_if_not_installed("bigmemory")

typed_big <- function(x, type = "double", backing = "shared", separated = FALSE) {
  withr::local_options(bigmemory.typecast.warning = FALSE)
  name <- if (backing == "file") basename(tempfile())
  big <- bigmemory::big.matrix(
    nrow(x), ncol(x), type,
    dimnames = dimnames(x), separated = separated, shared = backing != "local", backingfile = name,
    backingpath = if (backing == "file") tempdir(), descriptorfile = sprintf("%s.desc", name)[1]
  )
  big[, ] <- if (type == "raw") array(as.raw(x), dim(x)) else x
  big
}

big_types <- c("double", "float", "integer", "short", "char", "raw")

test_that("a big.matrix conforms", {
  expect_conforms(function(x, y) typed_big(x, "float", "file"))
  expect_conforms(function(x, y) typed_big(x, "char"), "counts")
})

test_that("every type and backing gives its cells, and its own code for a missing one", {
  x <- conformance_matrix("counts")
  in_place <- c(file = TRUE, shared = dir.exists("/dev/shm"), local = FALSE)
  for (type in big_types) {
    expect_blocks_conform(as_columns(typed_big(x, type, "file"), "x"), x, widths = 2)
    holed <- if (type == "raw") x * 127 else replace(-x, cbind(5, 3), NA)
    for (backing in names(in_place)) {
      for (separated in c(FALSE, TRUE)) {
        columns <- as_columns(typed_big(holed, type, backing, separated), "x")
        expect_equal(core_gather(columns, 1:12, numeric(12), NULL), holed)
        if (in_place[[backing]]) expect_s4_class(columns$owner, "big.matrix")
      }
    }
    if (type == "raw") next
    big <- typed_big(holed, type)
    expect_refusal(csmd_glr(big, x[, 1]), "missing value (NA) in row 5, column 3")
  }
})

test_that("a part of a big.matrix and a descriptor are read in place", {
  x <- conformance_matrix()
  colnames(x) <- letters[1:12]
  y <- x[11:90, 3] - x[11:90, 4]
  plain <- csmd_glr(x[11:90, 3:8], y, lambda = 0.01)
  for (separated in c(FALSE, TRUE)) {
    whole <- typed_big(x, backing = "file", separated = separated)
    part <- bigmemory::sub.big.matrix(whole, 11, 90, 3, 8)
    expect_s4_class(as_columns(part, "x")$owner, "big.matrix")
    expect_equal(coef(csmd_glr(part, y, lambda = 0.01)), coef(plain))
    expect_equal(predict(plain, bigmemory::describe(whole)), predict(plain, x))
  }
})

test_that("a big.matrix without its data is refused, and a replaced file is not believed", {
  x <- conformance_matrix()
  big <- typed_big(x, backing = "file")
  expect_refusal(csmd_glr(unserialize(serialize(big, NULL)), x[, 1]), "as after `readRDS()`")

  skip_on_os("windows")
  path <- file.path(tempdir(), bigmemory::file.name(big))
  descriptor <- bigmemory::describe(big)
  unlink(path)
  expect_refusal(csmd_glr(descriptor, x[, 1]), "describes is gone")
  writeBin(rev(c(x)), path)
  copy <- as_columns(big, "x")
  expect_equal(core_gather(copy, 1:12, numeric(12), NULL), x)
  path <- copy$paths[[1]]
  rm(copy)
  gc()
  expect_false(file.exists(path))
})

test_that("cells beyond 2^31 are reached", {
  # The file is nearly all holes, which only some file systems leave empty.
  skip_on_cran()
  skip_on_os(c("windows", "mac"))
  folder <- withr::local_tempdir()
  big <- bigmemory::filebacked.big.matrix(
    7e4, 7e4, "char",
    backingfile = "big", backingpath = folder, descriptorfile = "big.desc"
  )
  withr::with_options(list(bigmemory.typecast.warning = FALSE), big[7e4, 7e4] <- 5L)
  columns <- as_columns(big, "x")
  expect_equal(cell_value(columns, c(7e4, 7e4)), 5)
  expect_equal(c(core_crossprod(columns, 69999:70000, c(0, 0), matrix(2, 7e4), FALSE)), c(0, 10))
})
