planned <- function(budget, ..., size = 50, regression = FALSE) {
  penalty <- csmd:::resolve_penalty(csmd_l1(), size, "paper")
  csmd:::paper_plan(csmd_paper(...), penalty, size, budget, regression)$stages
}

test_that("the theory's constants are those of the appendix", {
  # n = 2 has Theta = 1, so t = 1 gives 4 Theta + 60 t = 64. And delta^2 rho s nu = 48.
  theory <- function(...) {
    planned(1e9, 2, 400, 0.5, 3, 2, 2, confidence = 1, constants = "theory", size = 2, ...)
  }
  stages <- theory()
  first <- stages[stages$phase == "preliminary", ]
  expect_identical(nrow(first), 6L) # the ceiling of log2(400^2 * 3 / 128) / 2 = 5.9
  expect_identical(unique(first$iterations), 64 * 48 * 64)
  expect_equal(first$radius[-1], first$radius[-6] / 2 + 64 / (3 * first$radius[-6]))
  expect_equal(first$kappa, first$radius / 64)
  expect_equal(unique(stages$step), 1 / 12)
  expect_identical(unique(stages$burn_in), 0)

  r <- 8 * sqrt(8 / 3) / 2^(0:4)
  second <- stages[stages$phase == "asymptotic", ]
  expect_equal(second$radius, r)
  expect_identical(second$batch_size, 10 * 4^(0:4))
  expect_identical(unique(second$iterations), 81 * 48 * 64)
  expect_equal(second$kappa, r / 72)

  second <- theory(minibatch = FALSE)[-(1:6), ]
  m <- 4^(5:8) * 64 * 48
  expect_identical(second$iterations, m)
  expect_equal(second$step, r[1:4] * sqrt(32 / m))
  expect_equal(second$kappa^2, 2.5 * r[1:4] / 4 * sqrt(64 / m))
})

test_that("the theory says when the budget cannot pay for a stage", {
  expect_error(
    planned(250000, 200, 160, 0.1, constants = "theory", size = 5e5, regression = TRUE),
    "cannot pay for one stage.* [0-9,]{11} oracle calls",
    class = "csmd_error"
  )
})

test_that("practical stages halve, then grow fourfold by minibatch or by length", {
  budget <- 200 * (3 + 4 + 16 + 64)
  for (minibatch in c(TRUE, FALSE)) {
    stages <- planned(budget, 2, 8, 1, stage_length = 200, stages = 3, minibatch = minibatch)
    growth <- c(1, 1, 1, 4, 16, 64)
    expect_identical(stages$iterations * stages$batch_size, 200 * growth)
    expect_equal(stages$radius, 8 / 2^(0:5))
    expect_equal(stages$kappa, stages$radius / 8)
    expect_equal(stages$step, if (minibatch) rep(1, 6) else 1 / growth)
  }
})

test_that("no plan exceeds its budget", {
  set.seed(1)
  for (i in 1:150) {
    theory <- i %% 3 == 0
    batch <- if (theory) 1 else sample(20, 1)
    budget <- round(exp(runif(1, if (theory) 21 else 4, 30)))
    stages <- suppressWarnings(planned(
      budget, sample(5, 1), exp(rnorm(1, sd = 3)), sample(c(0, exp(rnorm(3, sd = 3))), 1),
      minibatch = runif(1) < 0.5, stages = if (!theory && i %% 2 == 0) sample(9, 1),
      batch_size = batch, constants = if (theory) "theory" else "practical"
    ))
    expect_true(nrow(stages) > 0 && sum(stages$iterations * stages$batch_size) <= budget)
  }
})

test_that("csmd_paper() checks its arguments", {
  fails <- function(call, message) expect_error(call, message, class = "csmd_error")
  fails(csmd_paper(2, 1), "`sigma` is missing")
  fails(csmd_paper(2, -1, 1), "`radius` must be")
  fails(csmd_paper(2, 1, 1, constants = "theory", batch_size = 2), "`batch_size` must be 1")
  fails(csmd_paper(2, 1, 1, stage_length = 10, batch_size = 8), "at least twice")
  fails(planned(1000, 51, 1, 1), "`sparsity` is 51")
  fails(planned(1, 1, 1, 1), "two iterations")
  expect_warning(planned(50, 5, 1, 1), "one short stage", class = "csmd_warning")
})
