// Solves for one penalty on a working set. The same rows are recycled at every stage: a pass over
// them anchors the gradient, and mirror descent runs on the quadratic model around the anchor.
#pragma once

#include "solver/stored/working_set.h"

namespace csmd {

class Recycler {
 public:
  // `most_stored` limits the columns whose products are kept.
  Recycler(Sample& sample, const WorkingSet& set, Index most_stored);

  // Continues from `estimate`.
  void restart(Estimate estimate);

  // Returns whether it converged. `guess` is empty, or a point that may be nearer than the
  // present one. `on_pass` is called after each move.
  bool solve(double kappa, Accuracy accuracy, Vector guess, Work& work,
             const std::function<void()>& on_pass);

  const Estimate& estimate() const { return estimate_; }
  const Fitted& fitted() const { return fitted_; }
  double radius() const { return descent_.radius(); }

 private:
  void anchor();
  double violation(double kappa, double floor) const;
  bool falls_for_ever(double kappa) const;
  Indices active_blocks(double kappa) const;
  // Returns the share of the model's step that was taken.
  double step(double kappa, Accuracy accuracy, ConstSpan guess, Work& work);

  Sample& sample_;
  const WorkingSet& set_;
  Index most_stored_;
  Descent descent_;
  std::optional<Curvature> curvature_;
  Estimate estimate_;
  Fitted fitted_;
  Vector gradient_;
  double intercept_slope_ = 0;
};

}  // namespace csmd
