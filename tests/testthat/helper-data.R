power_mean <- function(link, alpha) {
  beyond <- if (alpha == 0) 0 else (abs(link)^alpha - 1) / alpha
  ifelse(abs(link) <= 1, link, sign(link) * (1 + beyond))
}
