// The automatic schedule on stored data, from the first pass to the chosen model.
#pragma once

#include "base/workers.h"
#include "solver/stored/problem.h"

namespace csmd {

// Throws NonFiniteCell for the training data. The hold-out set must be finite.
StoredFit fit_stored(StoredProblem problem, Workers& workers);

}  // namespace csmd
