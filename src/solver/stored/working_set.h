// The columns that one fit may use at present, and its choice of more from a full gradient.
#pragma once

#include "solver/stored/descent.h"
#include "source/survey.h"

namespace csmd {

// All coordinates here are standardised, so that the descent is well scaled. A fit without
// standardisation has its units in the weights of the penalty instead.
class WorkingSet {
 public:
  // `fit` is this fit's column of the survey, which must outlive the set.
  WorkingSet(const StoredProblem& problem, const Survey& survey, Index fit);

  const Design& design() const { return design_; }
  // On the coordinates of the design.
  const Penalty& penalty() const { return *penalty_; }
  // On all columns.
  const Penalty& whole_penalty() const { return *whole_penalty_; }
  bool complete() const { return length(blocks_) == whole_penalty_->blocks(); }
  // The blocks, in the set or not, with a column that varies.
  Index usable_blocks() const { return usable_blocks_; }
  // The penalty that a standard normal gradient on those would meet.
  double noise_score() const { return noise_score_; }

  // The gradient outside the set, from the products of the columns, centred at `center`, with
  // weighted residuals whose sum is `total`.
  Vector outside_gradient(ConstSpan products, ConstSpan center, double total) const;
  // For each block, the penalty below which it would enter.
  Vector scores(ConstSpan gradient) const;
  // Admits the highest scores, at most `quota` of them and none below `least`, or all blocks if
  // few are left. Returns the highest score that stays out.
  double admit(ConstSpan scores, Index quota, double least);

 private:
  bool centered_;
  ConstSpan mean_;
  Vector gain_;
  std::unique_ptr<Penalty> whole_penalty_;
  Indices blocks_;
  std::vector<bool> member_;
  Design design_;
  std::unique_ptr<Penalty> penalty_;
  Index usable_blocks_ = 0;
  double noise_score_ = 0;
};

}  // namespace csmd
