// Scores models on rows that they did not learn from.
#pragma once

#include "solver/stored/problem.h"

namespace csmd {

struct Scores {
  Score metric;
  Score deviance;
};

class Validator {
 public:
  // Rows of `data` without a weight are passed over.
  Validator(const StoredProblem& problem, const Dataset& data, IndexSpan rows);

  // The area under the curve is negated, and unknown where a class is absent.
  Scores score(const Model& model) const;
  // From the linear predictors of all rows of the data.
  Scores score(ConstSpan all_rows) const;
  double weight() const;

 private:
  Score measure(Metric metric, ConstSpan eta) const;

  const StoredProblem& problem_;
  const Dataset& data_;
  Indices rows_;
  Vector y_;
  Vector weights_;
};

// The weighted mean of the values that are known, with its standard error.
Score average(ConstSpan values, ConstSpan weights);

}  // namespace csmd
