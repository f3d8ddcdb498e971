// The arguments and the result of a fit on stored data.
#pragma once

#include "base/error.h"
#include "bindings/convert.h"
#include "solver/stored/problem.h"

namespace csmd::r {

// `extras` has `weights` and `offset`, either of which may be NULL.
Dataset as_dataset(const Source& x, SEXP y, const Rcpp::List& extras);
Metric as_metric(const std::string& name);
StoredOptions as_stored_options(const Rcpp::List& options);

// The `result` of new_glr_fit().
Rcpp::List wrap(const StoredFit& fit, const StoredProblem& problem);
Rcpp::List wrap(const NonFiniteCell& cell, bool in_holdout);

}  // namespace csmd::r
