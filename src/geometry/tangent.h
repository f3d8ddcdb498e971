// The tangent space of the matrices of rank r at one of them: all U A' + B V', for its singular
// vectors U and V. A refit there corrects the vectors as well as the values.
#pragma once

#include "geometry/subspace.h"
#include "geometry/svd.h"

namespace csmd {

class TangentSpace final : public Subspace {
 public:
  explicit TangentSpace(const Svd& point);

  Index dimension() const override { return rank_ * (shape_.rows + shape_.cols - rank_); }
  void reduce(ConstSpan values, Span out) const override;
  void expand(ConstSpan coefficients, Span out) const override;

 private:
  void reflect(Index k, Span matrix) const;

  Shape shape_;
  Index rank_;
  // Unit normals of the Householder reflections that take U and V to the first axes. After them
  // the space is the first r rows and columns.
  Matrix left_;
  Matrix right_;
};

}  // namespace csmd
