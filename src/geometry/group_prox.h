// The prox for groups, whose distance-generating function sums a power of each group's norm.
#pragma once

#include "geometry/group.h"

namespace csmd {

std::unique_ptr<Prox> group_prox(const GroupPenalty& groups, const Ball& ball,
                                 const MirrorMap& map);

}  // namespace csmd
