#include "bindings/oracles.h"

#include <algorithm>

#include "bindings/streams.h"

namespace csmd::r {
namespace {

// The function is checked_oracle()'s, which returns list(gradient, value) or signals an error.
class FunctionOracle final : public Oracle {
 public:
  FunctionOracle(SEXP function, Index size) : function_(function), size_(size) {}

  Index size() const override { return size_; }

  double gradient(ConstSpan x, Index batch_size, Span out) override {
    const Rcpp::List answer = function_(wrap(x), static_cast<double>(batch_size));
    const ConstSpan values = as_span(answer[0]);
    if (values.size() != size_) throw Error("`oracle` returned a gradient of the wrong length.");
    std::copy(values.begin(), values.end(), out.begin());
    return Rf_asReal(answer[1]);
  }

 private:
  Rcpp::Function function_;
  Index size_;
};

}  // namespace

std::unique_ptr<Oracle> make_oracle(SEXP oracle, Index size, Workers& workers) {
  if (Rf_isFunction(oracle) == TRUE) return std::make_unique<FunctionOracle>(oracle, size);
  return make_stream_oracle(oracle, workers);
}

FixedPlan as_plan(const Rcpp::List& plan) {
  const Rcpp::List stages = plan["stages"];
  const auto column = [&](const char* name) { return as_span(stages[name]); };
  const Rcpp::CharacterVector phase = stages["phase"];
  FixedPlan out;
  for (Index i = 0; i < phase.size(); ++i) {
    const auto count = [&](const char* name) { return static_cast<Index>(column(name)[i]); };
    out.stages.push_back({phase[i] == "asymptotic" ? Phase::kAsymptotic : Phase::kPreliminary,
                          column("step")[i], column("kappa")[i], column("radius")[i],
                          count("iterations"), count("batch_size"), count("burn_in")});
  }
  out.recycle = Rcpp::as<bool>(plan["recycle"]);
  out.keep_path = Rcpp::as<bool>(plan["keep_path"]);
  out.keep = as_count(plan["keep"]);
  return out;
}

Rcpp::List wrap_run(ConstSpan estimate, const Recorder& recorder) {
  return Rcpp::List::create(Rcpp::Named("coefficients") = wrap(estimate),
                            Rcpp::Named("trace") = wrap(recorder.trace()),
                            Rcpp::Named("history") = wrap(recorder.history()));
}

}  // namespace csmd::r
