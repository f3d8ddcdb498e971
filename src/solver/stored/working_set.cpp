#include "solver/stored/working_set.h"

namespace csmd {

WorkingSet::WorkingSet(const StoredProblem& problem, const Survey& survey, Index fit)
    : centered_(problem.options.intercept),
      mean_(survey.mean.column(fit)),
      gain_(mean_.size()),
      member_(problem.penalty.blocks()) {
  // Without an intercept a constant column is a feature like any other, and its size is its scale.
  Vector scale(mean_.size());
  for (Index j = 0; j < length(scale); ++j) {
    const double spread = survey.spread(j, fit);
    scale[j] = spread > 0 || centered_ ? spread : std::abs(mean_[j]);
    gain_[j] = scale[j] > 0 ? 1 : 0;
  }
  const Indices usable = problem.penalty.nonzero_blocks(gain_);
  // A matrix keeps its rank only under one scale, and only if its constant entries stay free.
  const bool matrix = problem.penalty.matrix_shape().has_value();
  if (matrix && !usable.empty()) std::fill(gain_.begin(), gain_.end(), 1.0);
  if (matrix || !problem.options.standardize) problem.penalty.share_scales(scale);
  std::replace(scale.begin(), scale.end(), 0.0, 1.0);
  for (Index j = 0; j < length(scale); ++j) gain_[j] /= scale[j];
  if (problem.options.standardize) std::fill(scale.begin(), scale.end(), 1.0);
  whole_penalty_ = problem.penalty.rescaled(scale);
  design_.source = problem.data.x;
  penalty_ = whole_penalty_->restricted({}, {});

  usable_blocks_ = length(usable);
  noise_score_ = whole_penalty_->restricted(usable, Vector(scale.size(), 1.0))->noise_score();
}

Vector WorkingSet::outside_gradient(ConstSpan products, ConstSpan center, double total) const {
  Vector out(gain_.size());
  for (Index j = 0; j < length(out); ++j) {
    const double shift = center[j] - (centered_ ? mean_[j] : 0);
    out[j] = (products[j] + shift * total) * gain_[j];
  }
  for (const Index j : design_.index) out[j] = 0;
  return out;
}

Vector WorkingSet::scores(ConstSpan gradient) const {
  Vector out(whole_penalty_->blocks());
  whole_penalty_->scores(gradient, out);
  return out;
}

double WorkingSet::admit(ConstSpan scores, Index quota, double least) {
  if (scores.size() - length(blocks_) <= quota) least = 0;
  double left_out = 0;
  Indices entering;
  for (Index block = 0; block < scores.size(); ++block) {
    if (scores[block] < least) {
      left_out = std::max(left_out, scores[block]);
    } else if (!member_[block]) {
      entering.push_back(block);
    }
  }
  if (length(entering) > quota) {
    std::nth_element(entering.begin(), entering.begin() + quota, entering.end(),
                     [&](Index a, Index b) {
                       return scores[a] > scores[b] || (scores[a] == scores[b] && a < b);
                     });
    left_out = scores[entering[quota]];
    entering.resize(quota);
    std::sort(entering.begin(), entering.end());
  }
  if (entering.empty()) return left_out;

  for (const Index block : entering) {
    member_[block] = true;
    blocks_.push_back(block);
  }
  for (const Index j : whole_penalty_->coordinates(entering)) {
    design_.index.push_back(j);
    design_.center.push_back(centered_ ? mean_[j] : 0);
    design_.gain.push_back(gain_[j]);
  }
  penalty_ = whole_penalty_->restricted(blocks_, Vector(design_.size(), 1.0));
  return left_out;
}

}  // namespace csmd
