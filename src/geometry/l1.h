// The l1 norm: ordinary sparsity.
#pragma once

#include "geometry/penalty.h"

namespace csmd {

struct L1Options {
  Vector factor;  // weights of the penalty; empty for all ones
  // A box that holds every centre, both sides or neither. Only the prox honours it.
  Vector lower;
  Vector upper;
};

class L1Penalty final : public Penalty {
 public:
  explicit L1Penalty(Index size, L1Options options = {});

  Index size() const override { return size_; }
  Index terms() const override { return size_; }
  Index nonzero(ConstSpan x) const override;
  double norm(ConstSpan x) const override;
  double dual_norm(ConstSpan gradient) const override;
  std::unique_ptr<Prox> around(const Ball& ball, const MirrorMap& map) const override;

  double value(ConstSpan x) const override;
  Index blocks() const override { return size_; }
  Indices coordinates(IndexSpan blocks) const override;
  Indices nonzero_blocks(ConstSpan x) const override;
  void scores(ConstSpan gradient, Span out) const override;
  double noise_score() const override;
  double violation(ConstSpan x, ConstSpan gradient, double kappa, double floor) const override;
  void keep_pattern(ConstSpan pattern, Span x) const override;
  void trim(double level, Span x) const override;
  Vector face_slope(ConstSpan x) const override;
  void share_scales(Span /*scales*/) const override {}
  std::unique_ptr<Penalty> restricted(IndexSpan blocks, ConstSpan scales) const override;

 private:
  double factor(Index j) const { return options_.factor.empty() ? 1.0 : options_.factor[j]; }

  Index size_;
  L1Options options_;
};

}  // namespace csmd
