// A geometry that is a weighted sum over blocks of coordinates, as working sets need it.
#pragma once

#include <optional>

#include "base/vector_ops.h"
#include "geometry/geometry.h"
#include "geometry/subspace.h"
#include "geometry/svd.h"

namespace csmd {

class Penalty : public Geometry {
 public:
  // The weighted norm, h(x).
  virtual double value(ConstSpan x) const = 0;

  // Blocks partition the coordinates, and enter a working set whole.
  virtual Index blocks() const = 0;
  virtual Indices coordinates(IndexSpan blocks) const = 0;
  virtual Indices nonzero_blocks(ConstSpan x) const = 0;

  // For each block, the smallest kappa at which zero is optimal under this gradient.
  virtual void scores(ConstSpan gradient, Span out) const = 0;
  // About the largest score of a standard normal gradient: sqrt(2 ln n) for the plain l1 norm.
  virtual double noise_score() const = 0;

  // The largest distance of a block's negative gradient from its subdifferential of kappa * h,
  // relative to that block's weighted kappa or to `floor`, whichever is larger.
  virtual double violation(ConstSpan x, ConstSpan gradient, double kappa, double floor) const = 0;

  // Zeroes the parts of x that `pattern` lacks.
  virtual void keep_pattern(ConstSpan pattern, Span x) const = 0;
  // Zeroes the coordinates, groups or singular values of x whose size is at most `level`, as far
  // as the feasible set allows.
  virtual void trim(double level, Span x) const = 0;

  // The shape of the coefficients, if the penalty selects their rank and not blocks.
  virtual std::optional<Shape> matrix_shape() const { return std::nullopt; }

  // What x has selected. A refit there, passed through keep_pattern(), is as sparse as x.
  virtual std::unique_ptr<Subspace> subspace(ConstSpan x) const {
    return std::make_unique<Subspace>(coordinates(nonzero_blocks(x)));
  }

  // The gradient of h on the nonzero coordinates of x if h is linear near x there, as the l1
  // norm is. Otherwise empty, and no linear solve can finish a stage.
  virtual Vector face_slope(ConstSpan x) const = 0;

  // Turns scales, one a coordinate, into the nearest that keep the norm's form.
  virtual void share_scales(Span scales) const = 0;

  // The same penalty on coordinates(blocks), as a function of each coordinate times its scale.
  // The scales have passed through share_scales().
  virtual std::unique_ptr<Penalty> restricted(IndexSpan blocks, ConstSpan scales) const = 0;
  // The same on all coordinates in their own order, which need not be that of the blocks.
  virtual std::unique_ptr<Penalty> rescaled(ConstSpan scales) const {
    return restricted(sequence(blocks()), scales);
  }
};

}  // namespace csmd
