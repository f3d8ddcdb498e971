// The main fit and its folds, which climb down one ladder together and share their sweeps.
#pragma once

#include "solver/stored/tuning.h"

namespace csmd {

class Ensemble {
 public:
  // Makes the first pass over the data. Throws NonFiniteCell.
  Ensemble(const StoredProblem& problem, Workers& workers);

  // Returns the number of stages that stand in every path.
  Index run();

  Path& main() { return paths_.front(); }
  std::deque<Path>& paths() { return paths_; }
  ConstSpan spread() const { return survey_.spread.column(0); }

 private:
  void check_stages();
  void report();

  const StoredProblem& problem_;
  Workers& workers_;
  // A deque never moves its members, to which others refer.
  std::deque<Sample> samples_;
  Survey survey_;
  std::deque<Path> paths_;
};

}  // namespace csmd
