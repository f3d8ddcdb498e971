# Held-out deviance of the default call against cv.glmnet at lambda.min, over 10 random 70/30
# splits of real data. Below 1 we predict better. Both use their own 10 random folds.
# Run from the top of the repository: Rscript bench/accuracy.R [names of data sets]

source("bench/common.R")
source("bench/real-data.R")

one_split <- function(data, seed) {
  set.seed(seed)
  train <- sample(nrow(data$x), round(0.7 * nrow(data$x)))
  x <- data$x[train, ]
  y <- data$y[train]
  fit_with <- function(polish) {
    set.seed(seed)
    timed(csmd_glr(x, y, family = data$family, control = csmd_control(polish = polish)))
  }
  runs <- list(
    glmnet = timed(suppressWarnings(glmnet::cv.glmnet(x, y, family = data$family))),
    csmd = fit_with(TRUE),
    unpolished = fit_with(FALSE)
  )
  vapply(runs, function(run) {
    new_x <- data$x[-train, ]
    link <- if (inherits(run$value, "csmd_glr")) predict(run$value, new_x) else
      predict(run$value, new_x, s = "lambda.min")
    c(deviance = mean_deviance(drop(link), data$y[-train], data$family), seconds = run$seconds)
  }, numeric(2L))
}

describe_machine()
cat(sprintf("%-15s %13s %9s %10s %8s %10s\n",
  "data", "size", "deviance", "unpolished", "speed-up", "unpolished"
))
ratios <- vapply(chosen_names(names(real_sets)), function(name) {
  data <- real_sets[[name]]()
  total <- Reduce(`+`, lapply(1:10, one_split, data = data))
  ratio <- total["deviance", -1L] / total["deviance", "glmnet"]
  speed <- total["seconds", "glmnet"] / total["seconds", -1L]
  cat(sprintf("%-15s %13s %9.3f %10.3f %8.1f %10.1f\n",
    name, paste(dim(data$x), collapse = " x "), ratio[1L], ratio[2L], speed[1L], speed[2L]
  ))
  ratio
}, numeric(2L))

headline <- colnames(ratios) %in% names(headline_sets)
for (group in Filter(any, list(headline, !headline))) {
  means <- apply(ratios[, group, drop = FALSE], 1L, geometric_mean)
  cat(sprintf("Geometric mean of %d %s sets: %.3f, unpolished %.3f; worst %.3f\n",
    sum(group), if (any(group & headline)) "headline" else "other", means[1L], means[2L],
    max(ratios[, group])
  ))
}
