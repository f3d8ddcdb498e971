#include "source/row_block.h"

#include "base/vector_ops.h"
#include "kernels/kernels.h"

namespace csmd {
namespace {

// Up to 128 MB of rows, so that even very long ones come in a number that can judge a step.
Index most_rows(Index cols) { return std::clamp<Index>((Index{1} << 24) / cols, 4, 32); }

// Picking single entries from a row beats reading all of it below about this share of nonzeros.
constexpr Index kSparseRatio = 16;

}  // namespace

Chunk RowBlockStream::next(Index wanted, IndexSpan watched) {
  // The odd rows come first, which leaves the last chunk of a batch full.
  const Index rows = (wanted - 1) % most_rows(cols_) + 1;
  if (rows > block_.cols()) {
    block_ = Matrix();  // frees the old block first
    block_ = Matrix(cols_, rows);
  }
  watched_.assign(watched.begin(), watched.end());
  chunk_ = read(block_.view().col_range(0, rows));
  return chunk_;
}

void RowBlockStream::multiply(ConstSpan x, Span out) {
  if (chunk_.rows() < 4 || count_nonzero(x) > cols_ / kSparseRatio) {
    for (Index i = 0; i < chunk_.rows(); ++i) out[i] = kernels().dot(block_.column(i), x);
    return;
  }
  const Indices nonzero = nonzero_positions(x);
  for (Index i = 0; i < chunk_.rows(); ++i) {
    out[i] = 0;
    for (const Index j : nonzero) out[i] += block_(j, i) * x[j];
  }
}

void RowBlockStream::crossprod(ConstSpan vector, Span out) {
  std::vector<const double*> rows(chunk_.rows());
  for (Index i = 0; i < chunk_.rows(); ++i) rows[i] = block_.column(i).data();
  kernels().combine({rows.data(), nullptr, cols_, chunk_.rows()}, vector.data(), out.data());
}

void RowBlockStream::gather(MatrixView out) const {
  for (Index i = 0; i < chunk_.rows(); ++i) {
    for (Index k = 0; k < length(watched_); ++k) out(i, k) = block_(watched_[k], i);
  }
}

bool RowBlockStream::add_moments(ColumnMoments& moments) const {
  for (Index i = 0; i < chunk_.rows(); ++i) moments.add(block_.column(i), chunk_.weight(i));
  return false;
}

}  // namespace csmd
