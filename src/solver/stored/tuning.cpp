#include "solver/stored/tuning.h"

#include "base/error.h"

namespace csmd {
namespace {

// In stages since the best one: the least wait, and the wait while the curve stays level.
constexpr Index kPatience = 5;
constexpr Index kLevelPatience = 12;
// A gain below this share of the score, over a halving, counts as none.
constexpr double kNegligible = 5e-4;

bool curve_has_turned(const std::vector<Score>& curve) {
  const Index last = length(curve) - 1;
  Index best = 0;
  for (Index k = 1; k <= last; ++k) {
    if (curve[k].mean < curve[best].mean) best = k;
  }
  const double rise = curve[last].mean - curve[best].mean;
  if (last - best >= kLevelPatience || (last - best >= kPatience && rise > curve[best].error)) {
    return true;
  }
  if (last < kLevelPatience) return false;
  for (Index k = last - kPatience; k < last; ++k) {
    if (std::abs(curve[k].mean - curve[last].mean) > kNegligible * std::abs(curve[last].mean)) {
      return false;
    }
  }
  return true;
}

}  // namespace

Tuning::Tuning(std::deque<Path>& paths) {
  for (Path& path : paths) {
    if (!path.validator()) continue;
    voters_.push_back(&path);
    weights_.push_back(path.validator()->weight());
  }
}

Score Tuning::combine(const std::vector<Score>& votes) const {
  if (votes.size() == 1) return votes[0];
  Vector means;
  for (const Score& vote : votes) means.push_back(vote.mean);
  return average(means, weights_);
}

Scores Tuning::scores(Index stage) const {
  std::vector<Score> metric;
  std::vector<Score> deviance;
  for (const Path* path : voters_) {
    metric.push_back(path->stages()[stage].scores.metric);
    deviance.push_back(path->stages()[stage].scores.deviance);
  }
  return {combine(metric), combine(deviance)};
}

// A count of errors can stay level while the model improves, so the deviance must agree.
bool Tuning::has_turned(Index count) const {
  if (voters_.empty()) return false;
  std::vector<Score> metric;
  std::vector<Score> deviance;
  for (Index k = 0; k < count; ++k) {
    const Scores both = scores(k);
    metric.push_back(both.metric);
    deviance.push_back(both.deviance);
  }
  return curve_has_turned(metric) && curve_has_turned(deviance);
}

Index Tuning::choose(IndexSpan stages, bool one_standard_error) const {
  if (voters_.empty()) return stages.size() - 1;
  std::vector<Score> curve;
  for (const Index stage : stages) curve.push_back(scores(stage).metric);
  const Score best = *std::min_element(curve.begin(), curve.end(),
                                       [](Score a, Score b) { return a.mean < b.mean; });
  if (std::isnan(best.mean)) {
    throw Error(
        "No held-out set has a score. The metric \"auc\" needs both classes in one: use fewer "
        "folds, or another metric.");
  }
  const double enough = best.mean + (one_standard_error && best.error > 0 ? best.error : 0);
  return std::find_if(curve.begin(), curve.end(),
                      [&](Score score) { return score.mean <= enough; }) -
         curve.begin();
}

Tuning::Verdict Tuning::try_refit(Index stage, Workers& workers, bool parallel) const {
  std::vector<Score> votes(voters_.size());
  Vector gains(voters_.size());
  workers.run(
      length(voters_),
      [&](Index v) {
        const Score penalised = voters_[v]->stages()[stage].scores.metric;
        const auto unpenalised = voters_[v]->refitted(stage, true);
        votes[v] =
            unpenalised ? voters_[v]->validator()->score(unpenalised->model).metric : penalised;
        gains[v] = penalised.mean - votes[v].mean;
      },
      parallel);
  // A refit is the less stable of the two, so it has to win by more than chance.
  const Score gain = average(gains, weights_);
  constexpr double margin = 1;
  return {combine(votes), gain.mean > (gain.error > 0 ? margin * gain.error : 0)};
}

}  // namespace csmd
