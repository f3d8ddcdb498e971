// Products of a panel of columns with many vectors that lie side by side. An entry of the panel
// multiplies a whole register of them, which takes a third of the loads that crossprod() does.
#pragma once

#include "kernels/tile.h"

namespace csmd::CSMD_ISA {

// A tile keeps kBundleColumns * kBundlePacks sums in registers.
constexpr int kBundleColumns = kLanes == 8 ? 8 : 4;
constexpr int kBundlePacks = 3;

using BundleTile = Tile<kBundleColumns>;
using CenteredRows = double[kBundleColumns][kLanes];

template <bool Squares>
CSMD_INLINE void center_rows(const BundleTile& tile, Index row, Index left, CenteredRows& out) {
  tile.fetch_ahead(row);
#pragma GCC unroll 8
  for (int j = 0; j < kBundleColumns; ++j) {
    const Pack value = load(tile.columns[j] + row, left) - tile.center[j];
    store(out[j], Squares ? value * value : value, kLanes);
  }
}

template <int Packs>
CSMD_INLINE void add_rows(const CenteredRows& entries, Index count, const double* vectors,
                          Index stride, Pack (&sums)[kBundleColumns][Packs]) {
#pragma GCC unroll 1
  for (Index i = 0; i < count; ++i, vectors += stride) {
    Pack factors[Packs];
#pragma GCC unroll 4
    for (Index p = 0; p < Packs; ++p) factors[p] = load(vectors + p * kLanes);
#pragma GCC unroll 8
    for (int j = 0; j < kBundleColumns; ++j) {
#pragma GCC unroll 4
      for (int p = 0; p < Packs; ++p) sums[j][p] += entries[j][i] * factors[p];
    }
  }
}

template <bool Squares, int Packs>
CSMD_TARGET void bundle_tile(const BundleTile& tile, ConstMatrixView by_row, MatrixView out) {
  if constexpr (Packs > 1) {
    if (out.cols <= Index{kLanes} * (Packs - 1)) {
      return bundle_tile<Squares, Packs - 1>(tile, by_row, out);
    }
  }
  Pack sums[kBundleColumns][Packs] = {};
  // The next rows are centred while the last are multiplied, so no load waits for its store.
  alignas(64) CenteredRows centered[2];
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

  double totals[kBundleColumns][Packs * kLanes];
#pragma GCC unroll 8
  for (int j = 0; j < kBundleColumns; ++j) {
#pragma GCC unroll 4
    for (Index p = 0; p < Packs; ++p) store(&totals[j][p * kLanes], sums[j][p], kLanes);
  }
  for (Index v = 0; v < out.cols; ++v) {
    for (Index j = 0; j < out.rows; ++j) out(j, v) += totals[j][v];
  }
}

template <bool Squares>
CSMD_TARGET void bundle_sums(const Panel& panel, ConstMatrixView by_row, MatrixView out) {
  constexpr Index kWidth = Index{kBundlePacks} * kLanes;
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
