// Failures that the user can act on. Their messages reach R unchanged.
#pragma once

#include <stdexcept>

#include "base/types.h"

namespace csmd {

class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A missing or infinite cell. Only the caller knows the names to report it by.
class NonFiniteCell : public Error {
 public:
  NonFiniteCell(Index at_row, Index at_column)
      : Error("The data hold a missing or infinite value."), row(at_row), column(at_column) {}
  Index row;
  Index column;
};

}  // namespace csmd
