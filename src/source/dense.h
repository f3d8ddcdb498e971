// A column-major matrix that somebody else owns, read in place.
#pragma once

#include <memory>

#include "source/source.h"

namespace csmd {

std::unique_ptr<Source> dense_source(Grid<const double> values);
// The smallest int marks a missing value, as in R.
std::unique_ptr<Source> dense_source(Grid<const int> values);

}  // namespace csmd
