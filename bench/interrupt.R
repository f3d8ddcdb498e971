# How soon an interrupt is answered, and whether it costs memory. Each job runs in another process,
# which is interrupted in three rounds of several moments. The growth is that of its least resident
# memory in a round, from the second round to the third. Free memory that malloc() keeps would
# count, so glibc is told to give it back. Fails if a wait is over a second. It needs Unix.
# Run from the top of the repository: Rscript bench/interrupt.R [jobs]

source("bench/common.R")

random_rows <- function(n_obs, n_features) {
  x <- matrix(stats::runif(n_obs * n_features, -1.7, 1.7), n_obs)
  list(x = x, y = drop(x[, 1:300] %*% stats::rnorm(300)) + stats::rnorm(n_obs))
}

# Each makes its data, and returns the call to interrupt.
jobs <- list(
  threads = function() {
    data <- random_rows(2000, 10000)
    function() csmd_glr(data$x, data$y > 0, control = csmd_control(threads = 2))
  },
  large_support = function() {
    data <- random_rows(4000, 2500)
    function() csmd_glr(data$x, data$y, lambda = 1e-4)
  },
  classes = function() {
    data <- random_rows(2000, 1000)
    function() csmd_glr(data$x, cut(data$y, c(-Inf, -10, 0, 10, Inf)), penalty = csmd_group())
  },
  nuclear = function() {
    data <- random_rows(1500, 1600)
    function() csmd_glr(data$x, data$y, penalty = csmd_nuclear(c(40, 40)))
  },
  sparse = function() {
    x <- Matrix::rsparsematrix(50000, 100000, nnz = 2e6)
    y <- Matrix::rowSums(x[, 1:5000]) + stats::rnorm(50000)
    function() csmd_glr(x, y)
  },
  stream = function() {
    data <- random_rows(1000, 2000)
    function() csmd_glr(csmd_stream(function(n_obs) data))
  },
  simulated = function() {
    function() csmd_glr(csmd_simulate(1e5, 20, 0.1), control = csmd_control(budget = 1e9))
  }
)

Sys.setenv(MALLOC_MMAP_THRESHOLD_ = 65536, MALLOC_TRIM_THRESHOLD_ = 0)
delays <- c(0.3, 0.7, 0.1, 1.5, 0.5, 3, 0.7)

interrupted <- function(job) {
  session <- callr::r_session$new()
  on.exit(session$close())
  session$run(function(job, random_rows) {
    library(csmd)
    set.seed(1)
    assign("random_rows", random_rows, globalenv())
    environment(job) <- globalenv()
    options(job = job())
  }, list(job, random_rows))
  vapply(rep(delays, 3L), function(delay) {
    # A call that ends before the interrupt is made again.
    session$call(function() {
      tryCatch(repeat suppressMessages(getOption("job")()), interrupt = function(signal) Sys.time())
    })
    Sys.sleep(delay)
    sent <- Sys.time()
    session$interrupt()
    repeat {
      session$poll_process(-1L)
      answer <- session$read()
      if (isTRUE(answer$code != 301L)) break
    }
    if (!is.null(answer$error)) stop(answer$error)
    session$run(function() invisible(gc()))
    c(as.double(answer$result - sent, units = "secs"), session$get_memory_info()[["rss"]] / 2^20)
  }, numeric(2L))
}

cat(sprintf("%-15s %15s %11s\n", "job", "longest wait, s", "growth, MB"))
waits <- vapply(chosen_names(names(jobs)), function(name) {
  found <- interrupted(jobs[[name]])
  least <- apply(matrix(found[2L, ], length(delays)), 2L, min)
  growth <- least[3L] - least[2L]
  cat(sprintf("%-15s %15.2f %11.0f\n", name, max(found[1L, ]), growth))
  max(found[1L, ])
}, 0)
quit(status = as.integer(any(waits > 1)))
