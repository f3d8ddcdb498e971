// The unpenalised fit on the support of a penalised one, by Newton's method.
#pragma once

#include "solver/stored/working_set.h"

namespace csmd {

struct Refitted {
  Model model;
  double deviance = 0;
  double noise = 0;  // the root mean square residual, corrected for the degrees of freedom
};

// Empty if there is no finite answer: the support leaves no row to spare, or it separates the
// classes. A column that the others explain gets a zero. With `prune`, so does each that a column
// of pure noise could have matched, weakest first.
std::optional<Refitted> refit(Sample& sample, const WorkingSet& set, const Estimate& estimate,
                              bool prune);

}  // namespace csmd
