// Dropping the small parts of an estimate, with each part's size divided by its weight.
#pragma once

#include "geometry/penalty.h"

namespace csmd {

// Zeroes the coordinates, groups or singular values whose score is at most `level`.
inline void trim_scores(const Penalty& penalty, double level, Span x) {
  Vector scores(penalty.blocks());
  penalty.scores(x, scores);
  if (penalty.blocks() == 1) {
    if (scores[0] > 0) penalty.trim(level * penalty.dual_norm(x) / scores[0], x);
    return;
  }
  Indices small;
  for (Index k = 0; k < length(scores); ++k) {
    if (scores[k] <= level) small.push_back(k);
  }
  for (const Index j : penalty.coordinates(small)) x[j] = 0;
}

}  // namespace csmd
