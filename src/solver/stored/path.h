// The stages of one fit. It runs ahead on its working set, and a stage stands only once a sweep
// has shown that no column outside the set wants to enter.
#pragma once

#include "solver/stored/ladder.h"
#include "solver/stored/recycler.h"
#include "solver/stored/refit.h"
#include "solver/stored/validator.h"

namespace csmd {

struct PathStage {
  Rung rung;
  Estimate estimate;
  Index unknowns = 0;  // the dimension of what it selected
  bool converged = false;
  double rms = 0;
  double noise_level = 0;  // the penalty that the noise in the gradient would meet
  Phase phase = Phase::kPreliminary;
  Scores scores;
  Work work;
  Trace history;  // ends with the stage's own row, which is blank in a fold
};

struct PathOptions {
  Index fit = 0;  // its column of the survey; the main fit has the first
  Index most_stored = 0;
  double null_intercept = 0;
};

class Path {
 public:
  Path(Sample& sample, const Survey& survey, std::optional<Validator> validator,
       const PathOptions& options);

  // The smallest penalty whose model is empty.
  double largest_penalty() const { return largest_penalty_; }

  // Solves stages until there are `most`, the next would probably fail its check, or none is left.
  void advance(const Ladder& ladder, Index most);
  // Checks the first unchecked stage, given the products of all columns, centred at `center`, with
  // its residual. A stage that fails is dropped with those after it.
  void check(ConstSpan products, ConstSpan center, double residual_total);

  const std::vector<PathStage>& stages() const { return stages_; }
  Index checked() const { return checked_; }
  // No further stage will come.
  bool finished() const { return ended_ && checked_ == length(stages_); }
  bool out_of_budget() const { return out_of_budget_; }

  Model model(Index stage) const { return set_.design().model(stages_[stage].estimate); }
  Vector residual(Index stage) const { return sample_.at(model(stage)).residual; }
  std::optional<Refitted> refitted(Index stage, bool prune);
  // The point reached so far, for a fit that has no stage to show.
  StoredStage unfinished(double kappa) const;

  const std::optional<Validator>& validator() const { return validator_; }
  double null_deviance() const { return null_deviance_; }
  const Sample& sample() const { return sample_; }

 private:
  bool is_main() const { return options_.fit == 0; }
  Accuracy accuracy(const Rung& rung) const;
  Vector extrapolate(double kappa) const;
  PathStage solve(const Rung& rung);
  void assess(PathStage& stage, const Ladder& ladder);
  bool is_last(const PathStage& stage) const;
  TraceRow row(double kappa) const;
  void admit(ConstSpan gradient, double kappa, const Estimate& estimate, double rms);

  Sample& sample_;
  std::optional<Validator> validator_;
  PathOptions options_;
  WorkingSet set_;
  Recycler recycler_;
  std::vector<PathStage> stages_;
  Index checked_ = 0;
  Work unreported_;  // done for stages that were dropped
  double largest_penalty_ = 0;
  double null_rms_ = 0;
  double null_deviance_ = 0;
  double left_out_ = 0;  // the highest score outside the set, over the residual's size then
  bool ended_ = false;
  bool out_of_budget_ = false;
};

}  // namespace csmd
