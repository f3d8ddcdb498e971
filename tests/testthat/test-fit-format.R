saved <- readRDS(test_path("fixtures", "format-1.rds"))
released <- c(saved, readRDS(test_path("fixtures", "format-2.rds")))

test_that("fits of every format give the coefficients and predictions that they gave then", {
  for (case in released) {
    fit <- case$fit
    expect_identical(coef(fit), case$coef)
    expect_identical(coef(fit, stage = 1:2), case$stages)
    expect_equal(predict(fit, case$rows, lambda = case$lambda), case$between, tolerance = 1e-12)
    expect_equal(predict(fit, case$rows, "response"), case$response, tolerance = 1e-12)
    if (!is.null(case$class)) expect_identical(predict(fit, case$rows, "class"), case$class)
  }
})

test_that("they print and plot, and their penalties can be used again", {
  withr::local_pdf(NULL)
  for (case in released) {
    expect_output(print(case$fit), "selected at lambda")
    expect_output(print(summary(case$fit)), "oracle calls")
    expect_s3_class(plot(case$fit, "path"), "data.frame")
  }
  p <- small_problem(n_features = 6)
  again <- function(penalty) coef(csmd_glr(p$x, p$y, penalty = penalty, lambda = 0.1))
  expect_identical(again(saved$matrix$fit$penalty), again(csmd_l1(1:6)))
  expect_identical(again(saved$nuclear$fit$penalty), again(csmd_nuclear(c(3, 2))))
})

test_that("a migrated fit has the fields of a new one", {
  p <- small_problem()
  new <- csmd_glr(p$x, p$y, lambda = 0.1)
  migrated <- check_fit(saved$matrix$fit)
  expect_identical(migrated$format_version, new$format_version)
  expect_true(all(c("responses", "assign", "layout") %in% intersect(names(migrated), names(new))))
  expect_identical(check_fit(migrated), migrated)
})
