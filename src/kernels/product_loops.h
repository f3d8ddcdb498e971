// Products of a panel of columns with vectors.
#pragma once

#include "kernels/tile.h"

namespace csmd::CSMD_ISA {

// A tile keeps its columns times its vectors as sums in registers, so that each value loaded from
// the panel serves several vectors. With one or two vectors, memory sets the speed, and it serves
// eight columns at once far faster than four.
constexpr int kNarrowTile = 4;
constexpr int kWideTile = 8;
constexpr int kWideTileVectors = kLanes == 8 ? 2 : 1;

template <bool Squares, int Columns, int Vectors>
CSMD_INLINE void accumulate(const Tile<Columns>& tile, ConstMatrixView vectors, Index row,
                            Index left, Pack (&sums)[Columns][Vectors]) {
  Pack factors[Vectors];
#pragma GCC unroll 8
  for (int v = 0; v < Vectors; ++v) factors[v] = load(&vectors(row, v), left);
#pragma GCC unroll 8
  for (int j = 0; j < Columns; ++j) {
    Pack value = load(tile.columns[j] + row, left) - tile.center[j];
    if (Squares) value *= value;
#pragma GCC unroll 8
    for (int v = 0; v < Vectors; ++v) sums[j][v] += value * factors[v];
  }
}

template <bool Squares, int Vectors, int Columns>
CSMD_TARGET void crossprod_tile(const Tile<Columns>& tile, ConstMatrixView vectors,
                                MatrixView out) {
  if constexpr (Vectors > 1) {
    if (vectors.cols < Vectors) return crossprod_tile<Squares, Vectors - 1>(tile, vectors, out);
  }
  Pack sums[Columns][Vectors] = {};
  Index row = 0;
  for (; row + kLanes <= vectors.rows; row += kLanes) {
    tile.fetch_ahead(row);
    accumulate<Squares>(tile, vectors, row, kLanes, sums);
  }
  if (row < vectors.rows) accumulate<Squares>(tile, vectors, row, vectors.rows - row, sums);
#pragma GCC unroll 8
  for (int j = 0; j < Columns; ++j) {
#pragma GCC unroll 8
    for (int v = 0; v < Vectors; ++v) {
      if (j < out.rows) out(j, v) += total(sums[j][v]);
    }
  }
}

template <bool Squares, int Vectors, int Columns>
CSMD_INLINE void crossprod_columns(const Panel& panel, Index first, ConstMatrixView vectors,
                                   MatrixView out) {
  const Tile<Columns> tile(panel, first);
  const Index passes = (vectors.cols + Vectors - 1) / Vectors;
  for (Index pass = 0; pass < passes; ++pass) {
    const Index begin = vectors.cols * pass / passes;
    const Index count = vectors.cols * (pass + 1) / passes - begin;
    crossprod_tile<Squares, Vectors>(tile, vectors.col_range(begin, count),
                                     out.row_range(first, tile.cols).col_range(begin, count));
  }
}

template <bool Squares>
CSMD_TARGET void crossprod(const Panel& panel, ConstMatrixView vectors, MatrixView out) {
  Index first = 0;
  for (; vectors.cols <= 2 && first + kNarrowTile < panel.cols; first += kWideTile) {
    crossprod_columns<Squares, kWideTileVectors, kWideTile>(panel, first, vectors, out);
  }
  for (; first < panel.cols; first += kNarrowTile) {
    crossprod_columns<Squares, kTileVectors, kNarrowTile>(panel, first, vectors, out);
  }
}

template <int Columns>
CSMD_INLINE void combine_some(const Panel& panel, Index first, const double* weights, double* out) {
  const double* columns[Columns];
  Pack center[Columns];
  Pack weight[Columns];
#pragma GCC unroll 8
  for (int j = 0; j < Columns; ++j) {
    columns[j] = panel.columns[first + j];
    center[j] = broadcast(panel.center == nullptr ? 0.0 : panel.center[first + j]);
    weight[j] = broadcast(weights[first + j]);
  }
  const Index rows = panel.rows;
  for (Index row = 0; row < rows; row += kLanes) {
    const Index left = rows - row;
    Pack sum = load(out + row, left);
#pragma GCC unroll 8
    for (int j = 0; j < Columns; ++j) sum += (load(columns[j] + row, left) - center[j]) * weight[j];
    store(out + row, sum, left);
  }
}

CSMD_TARGET inline void combine(const Panel& panel, const double* weights, double* out) {
  Index first = 0;
  for (; first + 4 <= panel.cols; first += 4) combine_some<4>(panel, first, weights, out);
  for (; first < panel.cols; ++first) combine_some<1>(panel, first, weights, out);
}

// Each entry is loaded once, and serves as itself and as its mirror image.
template <int Rows>
CSMD_INLINE void triangle_rows(const double* const* rows, Index first, const double* x,
                               double* out) {
  const double* own[Rows];
  Pack weight[Rows];
  Pack sums[Rows] = {};
#pragma GCC unroll 8
  for (int j = 0; j < Rows; ++j) {
    own[j] = rows[first + j];
    weight[j] = broadcast(x[first + j]);
  }
  for (Index i = 0; i < first; i += kLanes) {
    const Index left = first - i;
    const Pack factor = load(x + i, left);
    Pack sum = load(out + i, left);
#pragma GCC unroll 8
    for (int j = 0; j < Rows; ++j) {
      const Pack entry = load(own[j] + i, left);
      sums[j] += entry * factor;
      sum += entry * weight[j];
    }
    store(out + i, sum, left);
  }
#pragma GCC unroll 8
  for (int j = 0; j < Rows; ++j) {
    double sum = total(sums[j]);
#pragma GCC unroll 8
    for (int k = 0; k < Rows; ++k) {
      sum += (k <= j ? own[j][first + k] : own[k][first + j]) * x[first + k];
    }
    out[first + j] += sum;
  }
}

CSMD_TARGET inline void triangle_product(const double* const* rows, ConstSpan x, double* out) {
  constexpr int kRows = kLanes == 8 ? 8 : 4;
  Index first = 0;
  for (; first + kRows <= x.size(); first += kRows)
    triangle_rows<kRows>(rows, first, x.data(), out);
  for (; first < x.size(); ++first) triangle_rows<1>(rows, first, x.data(), out);
}

}  // namespace csmd::CSMD_ISA
