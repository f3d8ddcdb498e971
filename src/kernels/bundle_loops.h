// Products of a panel of columns with many vectors that lie side by side. An entry of the panel
// multiplies a whole register of them, which takes a third of the loads that crossprod() does.
#pragma once

#include "kernels/tile.h"

namespace csmd::CSMD_ISA {

// A tile keeps kBundleColumns * kBundlePacks sums in registers.
constexpr int kBundleColumns = kLanes == 8 ? 8 : 4;
constexpr int kBundlePacks = 3;

using BundleTile = Tile<kBundleColumns>;
template <typename Real>
using CenteredRows = Real[kBundleColumns][kLanes];

template <typename Real>
struct Register {
  using Type = Pack;
  using Converted = Pack;  // a Pack's values as Real
  static constexpr Index kSize = kLanes;
};

template <>
struct Register<float> {
  using Type = Floats;
  using Converted = float __attribute__((vector_size(sizeof(Pack) / 2)));
  static constexpr Index kSize = Index{2} * kLanes;
};

template <bool Squares, typename Real>
CSMD_INLINE void center_rows(const BundleTile& tile, Index row, Index left,
                             CenteredRows<Real>& out) {
  tile.fetch_ahead(row);
#pragma GCC unroll 8
  for (int j = 0; j < kBundleColumns; ++j) {
    const Pack value = load(tile.columns[j] + row, left) - tile.center[j];
    const auto entries = __builtin_convertvector(Squares ? value * value : value,
                                                 typename Register<Real>::Converted);
    std::memcpy(out[j], &entries, sizeof entries);
  }
}

template <typename Real, typename Sum, int Packs>
CSMD_INLINE void add_rows(const CenteredRows<Real>& entries, Index count, const Real* vectors,
                          Index stride, Sum (&sums)[kBundleColumns][Packs]) {
#pragma GCC unroll 1
  for (Index i = 0; i < count; ++i, vectors += stride) {
    Sum factors[Packs];
#pragma GCC unroll 4
    for (Index p = 0; p < Packs; ++p) {
      Sum loaded;
      std::memcpy(&loaded, vectors + p * Register<Real>::kSize, sizeof loaded);
      factors[p] = loaded;
    }
#pragma GCC unroll 8
    for (int j = 0; j < kBundleColumns; ++j) {
#pragma GCC unroll 4
      for (int p = 0; p < Packs; ++p) sums[j][p] += entries[j][i] * factors[p];
    }
  }
}

template <bool Squares, int Packs, typename Real>
CSMD_TARGET void bundle_tile(const BundleTile& tile, Grid<const Real> by_row, MatrixView out) {
  using Sum = typename Register<Real>::Type;
  constexpr Index kSize = Register<Real>::kSize;
  if constexpr (Packs > 1) {
    if (out.cols <= kSize * (Packs - 1)) {
      return bundle_tile<Squares, Packs - 1>(tile, by_row, out);
    }
  }
  Sum sums[kBundleColumns][Packs] = {};
  // The next rows are centred while the last are multiplied, so no load waits for its store.
  alignas(64) CenteredRows<Real> centered[2];
  center_rows<Squares>(tile, 0, tile.rows, centered[0]);
  Index row = 0;
  int turn = 0;
  for (; row + kLanes < tile.rows; row += kLanes, turn ^= 1) {
    const Index left = tile.rows - row - kLanes;
    if (left >= kLanes) {
      center_rows<Squares>(tile, row + kLanes, kLanes, centered[turn ^ 1]);
    } else {
      center_rows<Squares>(tile, row + kLanes, left, centered[turn ^ 1]);
    }
    add_rows(centered[turn], kLanes, &by_row(0, row), by_row.stride, sums);
  }
  add_rows(centered[turn], tile.rows - row, &by_row(0, row), by_row.stride, sums);

  Real totals[kBundleColumns][Packs * kSize];
#pragma GCC unroll 8
  for (int j = 0; j < kBundleColumns; ++j) {
#pragma GCC unroll 4
    for (Index p = 0; p < Packs; ++p) {
      const Sum sum = sums[j][p];
      std::memcpy(&totals[j][p * kSize], &sum, sizeof sum);
    }
  }
  for (Index v = 0; v < out.cols; ++v) {
    for (Index j = 0; j < out.rows; ++j) out(j, v) += totals[j][v];
  }
}

template <bool Squares, typename Real>
CSMD_TARGET void bundle_sums(const Panel& panel, Grid<const Real> by_row, MatrixView out) {
  constexpr Index kWidth = kBundlePacks * Register<Real>::kSize;
  for (Index first = 0; first < panel.cols; first += kBundleColumns) {
    const BundleTile tile(panel, first);
    for (Index v = 0; v < out.cols; v += kWidth) {
      const Index count = out.cols - v < kWidth ? out.cols - v : kWidth;
      bundle_tile<Squares, kBundlePacks>(tile, by_row.row_range(v, count),
                                         out.row_range(first, tile.cols).col_range(v, count));
    }
  }
}

}  // namespace csmd::CSMD_ISA
