// Vectors side by side, so that one row of all of them is fetched at once.
#pragma once

#include <algorithm>

#include "base/types.h"

namespace csmd {

// The sum of each vector.
inline Vector totals_of(ConstMatrixView vectors) {
  Vector out(vectors.cols);
  for (Index v = 0; v < vectors.cols; ++v) {
    const ConstSpan x = vectors.column(v);
    // Four sums, because one would wait for each addition.
    double parts[4] = {};
    Index i = 0;
    for (; i + 4 <= x.size(); i += 4) {
#pragma GCC unroll 4
      for (Index k = 0; k < 4; ++k) parts[k] += x[i + k];
    }
    for (; i < x.size(); ++i) out[v] += x[i];
    out[v] += (parts[0] + parts[1]) + (parts[2] + parts[3]);
  }
  return out;
}

struct Unchanged {
  double operator()(Index /*vector*/, double value) const { return value; }
};

// out(v, i) = convert(v, vectors(i, v)). `out` may be larger.
template <typename Real, typename Convert = Unchanged>
void transpose(ConstMatrixView vectors, Grid<Real> out, Convert convert = {}) {
  constexpr Index kRowsAtOnce = 64;
  for (Index first = 0; first < vectors.rows; first += kRowsAtOnce) {
    const Index end = std::min(vectors.rows, first + kRowsAtOnce);
    for (Index v = 0; v < vectors.cols; ++v) {
      for (Index i = first; i < end; ++i) out(v, i) = convert(v, vectors(i, v));
    }
  }
}

// The transpose of `vectors`, filled up with zeros to `width` vectors of `rows` entries.
inline Matrix by_row(ConstMatrixView vectors, Index width, Index rows) {
  Matrix out(width, rows);
  transpose(vectors, out.view());
  return out;
}

}  // namespace csmd
