// The unpenalised fit on the columns, groups or rank that a penalised one selected.
#pragma once

#include "solver/stored/newton.h"
#include "solver/stored/working_set.h"

namespace csmd {

// Empty if there is no finite answer: the selection leaves no row to spare, or it separates the
// classes. A column that the others explain gets a zero. With `prune`, so does each column, group
// or singular value that pure noise could have matched.
std::optional<Refitted> refit(Sample& sample, const WorkingSet& set, Estimate estimate, bool prune);

}  // namespace csmd
