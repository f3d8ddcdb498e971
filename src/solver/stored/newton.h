// The unpenalised fit on some columns, by Newton's method, and the pruning of those columns.
#pragma once

#include "solver/cholesky.h"
#include "solver/stored/curvature.h"

namespace csmd {

struct Refitted {
  Model model;
  double deviance = 0;
  double noise = 0;  // the root mean square residual, corrected for the degrees of freedom
};

// Columns that leave together, unless they explain `threshold` times the variance of the noise.
struct Candidate {
  Indices columns;
  double threshold = 0;
};

// Columns are positions in the design that it was given. Of dependent columns the first stays.
class Newton {
 public:
  Newton(Sample& sample, const Design& design, const Estimate& start, IndexSpan support);

  // False if there is no finite answer.
  bool converge();
  // Backward elimination on the quadratic model at the answer. Returns whether any column left.
  bool eliminate(std::vector<Candidate> candidates);

  // On all columns of the design.
  Estimate estimate() const;
  Refitted result() const;

 private:
  void keep(IndexSpan kept);
  void factorise();
  double step();
  double noise() const;

  Sample& sample_;
  Design design_;  // of the columns still in
  Index all_columns_;
  Indices columns_;
  Estimate estimate_;
  Fitted fitted_;
  std::optional<Curvature> curvature_;
  Vector scales_;
  Cholesky factor_;
};

// The rows left over by the intercept and this many coefficients.
double spare_rows(const Sample& sample, Index coefficients);

}  // namespace csmd
