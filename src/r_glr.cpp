// csmd_glr() on stored data, under the automatic schedule.
#include "bindings/components.h"
#include "bindings/stored.h"
#include "solver/stored/fit.h"
#include "source/survey.h"

// [[Rcpp::export(rng = false)]]
Rcpp::List core_glr(SEXP x, SEXP y, const Rcpp::List& family, const Rcpp::List& penalty,
                    const Rcpp::List& options, SEXP progress) {
  namespace r = csmd::r;
  csmd::Workers workers(Rcpp::as<int>(options["threads"]), r::heartbeat(progress));
  const auto source = r::make_source(x);
  const auto activation = r::make_activation(family);
  const auto norm = r::make_penalty(penalty, source->cols());
  csmd::StoredProblem problem{r::as_dataset(*source, y, options), std::nullopt, *activation, *norm,
                              r::as_stored_options(options)};

  std::unique_ptr<csmd::Source> held_out;
  if (!Rf_isNull(options["holdout"])) {
    const Rcpp::List holdout = options["holdout"];
    held_out = r::make_source(holdout["x"]);
    problem.holdout = r::as_dataset(*held_out, holdout["y"], holdout);
    try {
      csmd::check_finite(*held_out, workers);
    } catch (const csmd::NonFiniteCell& cell) {
      return r::wrap(cell, true);
    }
  }
  try {
    const csmd::StoredFit fit = csmd::fit_stored(problem, workers);
    return r::wrap(fit, problem);
  } catch (const csmd::NonFiniteCell& cell) {
    return r::wrap(cell, false);
  }
}
