#include "bindings/online_state.h"

#include "base/error.h"

namespace csmd::r {
namespace {

using online::Scoreboard;
using Rcpp::Named;

void require(bool holds) {
  if (!holds) throw Error("The `state` of this fit is damaged, so it cannot be continued.");
}

SEXP field(SEXP list, const char* name) {
  if (Rf_isNull(list) == TRUE) return R_NilValue;
  require(TYPEOF(list) == VECSXP);
  const Rcpp::List fields(list);
  return fields.containsElementNamed(name) ? static_cast<SEXP>(fields[name]) : R_NilValue;
}

SEXP element(SEXP list, Index k) {
  return TYPEOF(list) == VECSXP && k < Rf_xlength(list) ? VECTOR_ELT(list, k) : R_NilValue;
}

double number(SEXP list, const char* name, double otherwise = 0) {
  SEXP value = field(list, name);
  return Rf_isNull(value) == TRUE ? otherwise : Rf_asReal(value);
}

Vector padded(SEXP values, Index size) {
  Vector out = as_vector(values);
  require(length(out) <= size);
  out.resize(size);
  return out;
}

Indices positions_below(SEXP values, Index end) {
  Indices out = as_positions(values);
  for (const Index at : out) require(at >= 0 && at < end);
  return out;
}

Index as_rung(double rung) {
  require(rung >= 0 && rung < Scoreboard::kRungs);
  return static_cast<Index>(rung);
}

online::SparseModel as_sparse_model(SEXP model, const StateShape& shape) {
  SparseVector values{positions_below(field(model, "column"), shape.cols),
                      as_vector(field(model, "value"))};
  const Indices response = positions_below(field(model, "response"), shape.responses);
  require(values.index.size() == values.value.size() && response.size() == values.value.size());
  for (Index i = 0; i < length(response); ++i) values.index[i] += shape.cols * response[i];
  return {std::move(values), padded(field(model, "intercepts"), shape.responses)};
}

online::Model as_model(SEXP model, const StateShape& shape) {
  const online::SparseModel given = as_sparse_model(model, shape);
  return {to_dense(given.coefficients, shape.cols * shape.responses), given.intercepts};
}

online::Scatter as_scatter(SEXP given, const Indices& watched, Index cols) {
  const Index size = length(watched);
  online::Scatter out{number(given, "total"), padded(field(given, "center"), cols),
                      padded(field(given, "squares"), cols), watched, Matrix(size, size)};
  const ConstSpan products = as_span(field(given, "products"));
  require(products.size() == size * (size - 1) / 2);
  for (Index j = 0, at = 0; j < size; ++j) {
    for (Index i = 0; i < j; ++i) out.gram(i, j) = out.gram(j, i) = products[at++];
    out.gram(j, j) = out.diagonal[watched[j]];
  }
  return out;
}

Rcpp::List wrap_scatter(const online::Scatter& scatter) {
  Vector products;
  for (Index j = 0; j < scatter.gram.cols(); ++j) {
    const ConstSpan above = scatter.gram.column(j).slice(0, j);
    products.insert(products.end(), above.begin(), above.end());
  }
  return Rcpp::List::create(Named("total") = scatter.total, Named("center") = wrap(scatter.center),
                            Named("squares") = wrap(scatter.diagonal),
                            Named("products") = wrap(products));
}

online::Summary as_summary(SEXP past, const StateShape& shape) {
  online::Summary out{number(past, "rows"),
                      number(past, "weight"),
                      number(past, "weight_squares"),
                      number(past, "level"),
                      as_model(field(past, "anchor"), shape),
                      {{}, padded(field(past, "intercept_gradient"), shape.responses)},
                      {}};
  for (Index k = 0; k < shape.responses; ++k) {
    const Vector own = padded(element(field(past, "gradient"), k), shape.cols);
    out.gradient.coefficients.insert(out.gradient.coefficients.end(), own.begin(), own.end());
  }
  const Indices watched = positions_below(field(past, "watched"), shape.cols);
  require(std::is_sorted(watched.begin(), watched.end()));
  for (Index k = 0; k < shape.scatters; ++k) {
    out.scatters.push_back(as_scatter(element(field(past, "curvature"), k), watched, shape.cols));
  }
  return out;
}

Rcpp::List wrap_summary(const online::Summary& past) {
  Rcpp::List gradient(past.gradient.responses());
  for (Index k = 0; k < gradient.size(); ++k) gradient[k] = wrap(past.gradient.of(k));
  Rcpp::List curvature(past.scatters.size());
  for (Index k = 0; k < curvature.size(); ++k) curvature[k] = wrap_scatter(past.scatters[k]);
  return Rcpp::List::create(
      Named("rows") = past.rows, Named("weight") = past.weight,
      Named("weight_squares") = past.weight_squares, Named("level") = past.level,
      Named("anchor") = wrap_model(online::sparse(past.anchor), past.anchor.cols()),
      Named("gradient") = gradient, Named("intercept_gradient") = wrap(past.gradient.intercepts),
      Named("watched") = wrap_positions(past.scatters[0].watched), Named("curvature") = curvature);
}

Scoreboard as_scoreboard(SEXP scores, const StateShape& shape) {
  Scoreboard out;
  out.rung = as_rung(number(scores, "rung", Scoreboard::kFirstRung));
  out.regret = padded(field(scores, "regret"), Scoreboard::kRungs);
  out.refit_lead = number(scores, "refit_lead");
  out.level = number(scores, "level", kUnknown);
  out.deviance = number(scores, "deviance", kUnknown);
  SEXP stage = field(scores, "stage");
  SEXP candidates = field(stage, "candidates");
  for (Index k = 0; k < Rf_xlength(candidates); ++k) {
    SEXP each = element(candidates, k);
    const double rung = number(each, "rung");
    out.candidates.push_back({std::isnan(rung) ? Scoreboard::kRefit : as_rung(rung),
                              as_sparse_model(field(each, "model"), shape),
                              number(each, "deviance"), number(each, "squares")});
  }
  out.rows = number(stage, "rows");
  out.weight = number(stage, "weight");
  out.lead_squares = number(stage, "lead_squares");
  out.null_squares = number(stage, "null_squares");
  out.last_response = number(stage, "last_response", kUnknown);
  out.changes = number(stage, "changes");
  SEXP response = field(scores, "response");
  out.response_weight = number(response, "weight");
  out.response_mean = padded(field(response, "mean"), shape.responses);
  out.response_squares = number(response, "squares");
  return out;
}

Rcpp::List wrap_scoreboard(const Scoreboard& scores, Index cols) {
  Rcpp::List candidates(scores.candidates.size());
  for (Index k = 0; k < candidates.size(); ++k) {
    const online::Candidate& each = scores.candidates[k];
    candidates[k] = Rcpp::List::create(
        Named("rung") = each.rung == Scoreboard::kRefit ? NA_REAL : static_cast<double>(each.rung),
        Named("model") = wrap_model(each.model, cols), Named("deviance") = each.deviance,
        Named("squares") = each.squares);
  }
  const Rcpp::List stage = Rcpp::List::create(
      Named("candidates") = candidates, Named("rows") = scores.rows,
      Named("weight") = scores.weight, Named("lead_squares") = scores.lead_squares,
      Named("null_squares") = scores.null_squares, Named("last_response") = scores.last_response,
      Named("changes") = scores.changes);
  const Rcpp::List response = Rcpp::List::create(Named("weight") = scores.response_weight,
                                                 Named("mean") = wrap(scores.response_mean),
                                                 Named("squares") = scores.response_squares);
  return Rcpp::List::create(
      Named("rung") = static_cast<double>(scores.rung), Named("regret") = wrap(scores.regret),
      Named("refit_lead") = scores.refit_lead, Named("level") = scores.level,
      Named("deviance") = scores.deviance, Named("stage") = stage, Named("response") = response);
}

}  // namespace

Rcpp::List wrap_model(const online::SparseModel& model, Index cols) {
  Indices column = model.coefficients.index;
  Indices response = column;
  for (Index& at : column) at %= cols;
  for (Index& at : response) at /= cols;
  return Rcpp::List::create(Named("column") = wrap_positions(column),
                            Named("response") = wrap_positions(response),
                            Named("value") = wrap(model.coefficients.value),
                            Named("intercepts") = wrap(model.intercepts));
}

online::State as_state(SEXP state, const StateShape& shape) {
  SEXP moments = field(state, "moments");
  return {{number(moments, "weight"), padded(field(moments, "mean"), shape.cols),
           padded(field(moments, "spread"), shape.cols)},
          as_summary(field(state, "past"), shape),
          as_model(field(state, "model"), shape),
          as_scoreboard(field(state, "scores"), shape)};
}

Rcpp::List wrap_state(const online::State& state) {
  const Index cols = state.model.cols();
  const Rcpp::List moments = Rcpp::List::create(Named("weight") = state.moments.weight,
                                                Named("mean") = wrap(state.moments.mean),
                                                Named("spread") = wrap(state.moments.spread));
  return Rcpp::List::create(Named("moments") = moments, Named("past") = wrap_summary(state.past),
                            Named("model") = wrap_model(online::sparse(state.model), cols),
                            Named("scores") = wrap_scoreboard(state.scores, cols));
}

}  // namespace csmd::r
