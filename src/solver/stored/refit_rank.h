// The unpenalised fit among the matrices of one rank.
#pragma once

#include "solver/stored/newton.h"
#include "solver/stored/working_set.h"

namespace csmd {

// As refit(), for a penalty with a matrix_shape(). The problem is not convex, and this is the
// minimum that the estimate leads to.
std::optional<Refitted> refit_rank(Sample& sample, const WorkingSet& set, const Estimate& estimate,
                                   bool prune);

}  // namespace csmd
