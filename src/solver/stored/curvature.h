// The second derivative of the loss at one point. With a gradient from the data as its anchor, it
// gives the gradient anywhere nearby without another pass, and with no sampling noise.
#pragma once

#include "solver/stored/sample.h"

namespace csmd {

// The matrix on a few coordinates, each in units that the caller chose.
class Hessian {
 public:
  virtual ~Hessian() = default;

  // out += H direction. Returns the arithmetic that it took.
  virtual double add_product(ConstSpan direction, Span out) = 0;
  // Null if the matrix is too large to hold.
  virtual const Matrix* entries() const { return nullptr; }
};

// The intercept is minimised out, by centring each column at its mean under the rows' curvatures.
// Coordinates are positions in `design`, which may grow meanwhile.
class Curvature {
 public:
  Curvature(Sample& sample, const Design& design, ConstSpan eta);

  // Prepares for the calls below on these coordinates. Products are stored up to `most_stored`.
  void cover(IndexSpan coordinates, Index most_stored);

  // The square roots of the diagonal, with 1 for a silent column.
  Vector scales(IndexSpan coordinates) const;
  // For the coordinates times `scales`.
  std::unique_ptr<Hessian> hessian(IndexSpan coordinates, ConstSpan scales) const;

  // The gradient once the intercept, whose own derivative is `slope`, has followed.
  Vector reduced(IndexSpan coordinates, ConstSpan gradient, double slope) const;
  // How the intercept follows a change of the coordinates.
  double intercept_change(IndexSpan coordinates, ConstSpan change, double slope) const;
  double mean_slope() const { return total_; }

 private:
  void add(IndexSpan coordinates);
  void store_products();

  Sample& sample_;
  const Design& design_;
  Vector row_weights_;
  double total_;
  Indices slot_;    // of each coordinate in the members below, or -1
  Design covered_;  // with the new centres
  Vector mean_;
  std::vector<Vector> products_;  // the lower triangle, by rows
};

}  // namespace csmd
