// The linear space that an estimate has selected, on which a refit works.
#pragma once

#include <algorithm>

#include "base/types.h"

namespace csmd {

// Has an orthonormal basis B that is zero outside coordinates(). Long vectors hold those
// coordinates alone, in that order. This base class is the span of the coordinates themselves.
class Subspace {
 public:
  explicit Subspace(Indices coordinates) : coordinates_(std::move(coordinates)) {}
  virtual ~Subspace() = default;

  const Indices& coordinates() const { return coordinates_; }
  virtual Index dimension() const { return length(coordinates_); }
  // out = B' values
  virtual void reduce(ConstSpan values, Span out) const {
    std::copy(values.begin(), values.end(), out.begin());
  }
  // out = B coefficients
  virtual void expand(ConstSpan coefficients, Span out) const {
    std::copy(coefficients.begin(), coefficients.end(), out.begin());
  }

 private:
  Indices coordinates_;
};

}  // namespace csmd
