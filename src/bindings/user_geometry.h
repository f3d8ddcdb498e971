// The geometry of csmd_geometry(). It calls R, so only the main thread may use it.
#pragma once

#include "bindings/convert.h"
#include "geometry/geometry.h"

namespace csmd::r {

std::unique_ptr<Geometry> user_geometry(const Rcpp::List& penalty, Index size);

}  // namespace csmd::r
