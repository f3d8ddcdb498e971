// Anderson's acceleration of a fixed-point iteration x <- x + residual(x).
#pragma once

#include "base/types.h"

namespace csmd {

// For a map whose plain step never lengthens the residual. An extrapolation that does is undone.
class Anderson {
 public:
  explicit Anderson(Index size) : residual_changes_(size, kMemory), image_changes_(size, kMemory) {}

  // Replaces x by the next point to try.
  void advance(Span x, ConstSpan residual);
  // For when the map has changed.
  void forget();

 private:
  static constexpr Index kMemory = 10;

  Vector weights(ConstSpan residual) const;

  Matrix residual_changes_;
  Matrix image_changes_;
  Matrix products_{kMemory, kMemory};  // of the residual's changes
  Index changes_ = 0;
  Vector residual_;  // at the last point kept
  Vector image_;     // the plain step from there
};

}  // namespace csmd
