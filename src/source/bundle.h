// Vectors side by side, as the kernels for many vectors read them.
#pragma once

#include <memory>

#include "kernels/kernels.h"
#include "source/by_row.h"

namespace csmd {

// Each row is filled up with zeros to whole registers, and the first starts a cache line.
template <typename Real>
class BundleOf {
 public:
  BundleOf(Index vectors, Index rows) {
    const Index lanes = kernels().lanes * Index{std::is_same_v<Real, float> ? 2 : 1};
    const Index width = (vectors + lanes - 1) / lanes * lanes;
    storage_.resize(width * rows + kLine / sizeof(Real));
    void* start = storage_.data();
    std::size_t room = storage_.size() * sizeof(Real);
    by_row_ = {static_cast<Real*>(std::align(kLine, 0, start, room)), vectors, rows, width};
  }

  explicit BundleOf(ConstMatrixView vectors) : BundleOf(vectors.cols, vectors.rows) {
    fill(vectors);
  }
  BundleOf(const BundleOf&) = delete;
  BundleOf& operator=(const BundleOf&) = delete;

  // Overwrites the first rows of the first vectors.
  template <typename Convert = Unchanged>
  void fill(ConstMatrixView vectors, Convert convert = {}) {
    transpose(vectors, by_row_, convert);
  }

  // Entry (v, i) is entry i of vector v.
  Grid<const Real> by_row() const { return by_row_; }

 private:
  static constexpr std::size_t kLine = 64;

  std::vector<Real> storage_;
  Grid<Real> by_row_;
};

using Bundle = BundleOf<double>;

}  // namespace csmd
