// The stochastic first-order oracle of the paper.
#pragma once

#include "base/types.h"

namespace csmd {

class Oracle {
 public:
  virtual ~Oracle() = default;

  virtual Index size() const = 0;

  // Writes the mean gradient at x over the next `batch_size` samples. Returns their mean loss,
  // or kUnknown.
  virtual double gradient(ConstSpan x, Index batch_size, Span out) = 0;
};

}  // namespace csmd
