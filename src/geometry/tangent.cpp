#include "geometry/tangent.h"

#include "base/vector_ops.h"
#include "kernels/kernels.h"

namespace csmd {
namespace {

void reflect_vector(ConstSpan normal, Span x) {
  kernels().mix(1, x, -2 * kernels().dot(normal, x), normal, x);
}

Matrix householder_normals(const Matrix& vectors, Index count) {
  Matrix normals(vectors.rows(), count);
  for (Index k = 0; k < count; ++k) {
    const Span normal = normals.column(k);
    std::copy_n(vectors.column(k).begin(), normal.size(), normal.begin());
    for (Index earlier = 0; earlier < k; ++earlier) reflect_vector(normals.column(earlier), normal);
    std::fill_n(normal.begin(), k, 0.0);
    normal[k] += std::copysign(std::sqrt(kernels().dot(normal, normal)), normal[k]);
    const double size = std::sqrt(kernels().dot(normal, normal));
    for (double& value : normal) value /= size;
  }
  return normals;
}

}  // namespace

TangentSpace::TangentSpace(const Svd& point)
    : Subspace(sequence(point.rank() == 0 ? 0 : point.left.rows() * point.right.rows())),
      shape_{point.left.rows(), point.right.rows()},
      rank_(point.rank()),
      left_(householder_normals(point.left, rank_)),
      right_(householder_normals(point.right, rank_)) {}

void TangentSpace::reflect(Index k, Span matrix) const {
  Vector product(shape_.rows);
  for (Index j = 0; j < shape_.cols; ++j) {
    const Span column = matrix.slice(j * shape_.rows, shape_.rows);
    reflect_vector(left_.column(k), column);
    kernels().mix(1, product, right_(j, k), column, product);
  }
  for (Index j = 0; j < shape_.cols; ++j) {
    const Span column = matrix.slice(j * shape_.rows, shape_.rows);
    kernels().mix(1, column, -2 * right_(j, k), product, column);
  }
}

void TangentSpace::reduce(ConstSpan values, Span out) const {
  if (rank_ == 0) return;
  Vector matrix(values.begin(), values.end());
  for (Index k = 0; k < rank_; ++k) reflect(k, matrix);
  double* next = out.begin();
  for (Index j = 0; j < shape_.cols; ++j) {
    next = std::copy_n(&matrix[j * shape_.rows], j < rank_ ? shape_.rows : rank_, next);
  }
}

void TangentSpace::expand(ConstSpan coefficients, Span out) const {
  if (rank_ == 0) return;
  std::fill(out.begin(), out.end(), 0.0);
  const double* next = coefficients.begin();
  for (Index j = 0; j < shape_.cols; ++j) {
    const Index count = j < rank_ ? shape_.rows : rank_;
    std::copy_n(next, count, &out[j * shape_.rows]);
    next += count;
  }
  for (Index k = rank_ - 1; k >= 0; --k) reflect(k, out);
}

}  // namespace csmd
