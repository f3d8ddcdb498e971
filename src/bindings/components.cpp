#include "bindings/components.h"

#include "base/error.h"
#include "geometry/l1.h"
#include "source/dense.h"

namespace csmd::r {
namespace {

template <typename T>
Grid<const T> as_grid(const T* values, SEXP x) {
  return {values, Rf_nrows(x), Rf_ncols(x), Rf_nrows(x)};
}

}  // namespace

std::unique_ptr<Source> make_source(SEXP x) {
  if (Rf_isMatrix(x)) {
    if (TYPEOF(x) == REALSXP) return dense_source(as_grid(REAL_RO(x), x));
    if (TYPEOF(x) == INTSXP) return dense_source(as_grid(INTEGER_RO(x), x));
    if (TYPEOF(x) == LGLSXP) return dense_source(as_grid(LOGICAL_RO(x), x));
  }
  throw Error("`x` must be a numeric, integer or logical matrix.");
}

std::unique_ptr<Activation> make_activation(const Rcpp::List& family) {
  const auto name = Rcpp::as<std::string>(family["name"]);
  if (name == "gaussian") return identity_activation();
  if (name == "binomial") return logistic_activation();
  if (name == "power") return power_activation(Rcpp::as<double>(family["alpha"]));
  throw Error("Unknown family \"" + name + "\".");
}

std::unique_ptr<Penalty> make_penalty(const Rcpp::List& penalty, Index size) {
  const auto name = Rcpp::as<std::string>(penalty["name"]);
  if (name == "l1") {
    return std::make_unique<L1Penalty>(
        size, L1Options{as_vector(penalty["factor"]), as_vector(penalty["lower"]),
                        as_vector(penalty["upper"])});
  }
  throw Error("Unknown penalty \"" + name + "\".");
}

}  // namespace csmd::r
