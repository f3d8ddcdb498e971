// Some columns of a source, standardised as they are read. Nothing is copied.
#pragma once

#include "base/vector_ops.h"
#include "solver/stored/problem.h"

namespace csmd {

// A model in the coordinates of a Design.
struct Estimate {
  Vector coefficients;
  double intercept = 0;
};

struct Design {
  const Source* source = nullptr;
  Indices index;
  Vector center;
  Vector gain;  // 1 over the column's scale; 0 silences a constant column

  Index size() const { return length(index); }
  Columns columns() const { return {index, center}; }
  Design subset(IndexSpan positions) const {
    return {source, pick(index, positions), pick(center, positions), pick(gain, positions)};
  }

  Model model(const Estimate& estimate) const;
  // X' vector
  Vector crossprod(ConstSpan vector) const;
};

// out += the model's linear predictor on the rows of `source`.
void add_prediction(const Source& source, const Model& model, Span out);

}  // namespace csmd
