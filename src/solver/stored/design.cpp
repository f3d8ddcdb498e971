#include "solver/stored/design.h"

namespace csmd {

Model Design::model(const Estimate& estimate) const {
  Model out;
  out.level = estimate.intercept;
  Indices support = nonzero_positions(estimate.coefficients);
  std::sort(support.begin(), support.end(), [&](Index a, Index b) { return index[a] < index[b]; });
  for (const Index j : support) {
    if (gain[j] == 0) continue;
    out.coefficients.index.push_back(index[j]);
    out.coefficients.value.push_back(estimate.coefficients[j] * gain[j]);
    out.center.push_back(center[j]);
  }
  return out;
}

Vector Design::crossprod(ConstSpan vector) const {
  Vector out(size());
  source->crossprod(columns(), as_const_column(vector), as_column(out));
  for (Index j = 0; j < size(); ++j) out[j] *= gain[j];
  return out;
}

void add_prediction(const Source& source, const Model& model, Span out) {
  for (double& value : out) value += model.level;
  source.multiply({model.coefficients.index, model.center},
                  as_const_column(model.coefficients.value), as_column(out));
}

}  // namespace csmd
