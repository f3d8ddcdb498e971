// The rows that one fit learns from: all of them, or all but a fold, whose rows weigh nothing.
#pragma once

#include "base/workers.h"
#include "solver/stored/design.h"

namespace csmd {

struct OutOfBudget {};

// The loss at one linear predictor.
struct Fitted {
  Vector eta;
  Vector residual;  // times each row's weight
  double rms = 0;   // of the residuals
};

class Sample {
 public:
  Sample(const StoredProblem& stored, Vector row_weights, Index budget, Workers& pool);

  Fitted at(Vector eta) const;
  Fitted at(const Model& model) const;
  // The weighted mean over the rows.
  double deviance(ConstSpan eta) const;
  // Each row's weight times the activation's slope, kept away from zero.
  Vector curvature(ConstSpan eta) const;

  // Moves `fitted` along `change` by 1, or by less where the loss plus `penalty_change` times
  // that length would not fall. Returns the length, which is 0 if no move helps.
  double search_line(ConstSpan change, double penalty_change, Fitted& fitted) const;

  // Counts one gradient over the rows. Throws OutOfBudget rather than exceed the budget.
  void charge();
  Index oracle_calls() const { return oracle_calls_; }

  const StoredProblem& problem;
  Workers& workers;
  Vector weights;             // they sum to 1
  Index rows = 0;             // those with a weight
  double effective_rows = 0;  // as many equal weights would give a mean of the same variance

 private:
  Index budget_;
  Index oracle_calls_ = 0;
};

// The intercept of the model with no features.
double null_intercept(const Sample& sample);

}  // namespace csmd
