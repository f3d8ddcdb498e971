// The chunk operations of any stream that holds its current rows as dense vectors.
#pragma once

#include "source/stream.h"

namespace csmd {

class RowBlockStream : public Stream {
 public:
  explicit RowBlockStream(Index cols) : cols_(cols) {}

  Index cols() const final { return cols_; }
  Chunk next(Index wanted, IndexSpan watched) final;
  void multiply(ConstSpan x, Span out) final;
  void crossprod(ConstSpan vector, Span out) final;
  void gather(MatrixView out) const final;
  bool add_moments(ColumnMoments& moments) const override;

 private:
  // Writes the next rows of the data into the leading columns of `rows`, as many as there are.
  virtual Chunk read(MatrixView rows) = 0;

  Index cols_;
  Matrix block_;  // transposed, so that a row of the data is contiguous
  std::vector<const double*> rows_;
  Chunk chunk_;
  Indices watched_;
};

}  // namespace csmd
