// The prox for low rank, whose distance-generating function is a power of the Schatten p-norm.
#pragma once

#include "geometry/geometry.h"
#include "geometry/svd.h"

namespace csmd {

std::unique_ptr<Prox> nuclear_prox(Shape shape, double factor, const Ball& ball,
                                   const MirrorMap& map);

}  // namespace csmd
