#include "solver/stored/fit.h"

#include "solver/stored/ensemble.h"

namespace csmd {
namespace {

constexpr Index kHistoryRows = 400;

// A linear model's intercept can take the response's level, which keeps the digits of a response
// whose mean dwarfs its spread. Returns that level.
double center_response(StoredProblem& problem) {
  if (!problem.activation.linear() || !problem.options.intercept) return 0;
  const double level = average(problem.data.y, problem.data.weights).mean;
  for (double& y : problem.data.y) y -= level;
  if (problem.holdout) {
    for (double& y : problem.holdout->y) y -= level;
  }
  return level;
}

// Copies the reported stages among the first `count`, and returns where they are in the path.
Indices collect_stages(const Path& path, Index count, const Tuning& tuning, StoredFit& fit) {
  Indices reported;
  Work work;
  Phase phase = Phase::kPreliminary;
  for (Index k = 0; k < count; ++k) {
    const PathStage& stage = path.stages()[k];
    if (stage.noise_level >= Ladder::kMet * stage.rung.kappa) phase = Phase::kAsymptotic;
    for (TraceRow row : stage.history) {
      row.stage = length(reported) + 1;
      row.phase = phase;
      fit.history.push_back(row);
    }
    work += stage.work;
    if (!stage.rung.reported) continue;
    fit.stages.push_back(
        {path.model(k), fit.history.back(), work, stage.converged, tuning.scores(k).metric});
    reported.push_back(k);
    work = {};
  }
  while (!fit.history.empty() && fit.history.back().stage > length(reported))
    fit.history.pop_back();
  return reported;
}

void thin(Trace& history) {
  const Index stride = (length(history) + kHistoryRows - 1) / kHistoryRows;
  Trace kept;
  for (Index i = 0; i < length(history); ++i) {
    if (i % stride == 0 || i + 1 == length(history)) kept.push_back(history[i]);
  }
  history = std::move(kept);
}

void consider_refit(const StoredProblem& problem, Path& path, Index stage, const Tuning& tuning,
                    Workers& workers, StoredFit& fit) {
  const bool automatic = problem.options.refit == Refit::kAuto;
  if (problem.options.refit == Refit::kNever || (automatic && fit.model.center.empty())) return;
  const auto unpenalised = path.refitted(stage, automatic);
  if (!unpenalised) {
    fit.refit_failed = !automatic && !path.out_of_budget();
    return;
  }
  if (automatic && problem.tuned()) {
    const Tuning::Verdict verdict =
        tuning.try_refit(stage, workers, problem.activation.thread_safe());
    if (!verdict.better) return;
    fit.score = verdict.score;
  } else if (automatic && unpenalised->deviance > fit.deviance) {
    return;  // The pruning has cost more than the penalty did.
  }
  fit.model = unpenalised->model;
  fit.deviance = unpenalised->deviance;
  fit.refitted = true;
}

}  // namespace

StoredFit fit_stored(StoredProblem problem, Workers& workers) {
  const double level = center_response(problem);
  Ensemble ensemble(problem, workers);
  const Index count = ensemble.run();
  Path& path = ensemble.main();
  const Tuning tuning(ensemble.paths());

  StoredFit fit;
  const Indices reported = collect_stages(path, count, tuning, fit);
  if (reported.empty()) {
    const Vector& lambda = problem.options.lambda;
    fit.stages.push_back(path.unfinished(lambda.empty() ? path.largest_penalty() : lambda[0]));
    fit.history.push_back(fit.stages[0].row);
  } else {
    fit.chosen = tuning.choose(reported, problem.options.one_standard_error);
  }
  thin(fit.history);
  const StoredStage& chosen = fit.stages[fit.chosen];
  fit.model = chosen.model;
  fit.score = chosen.score;
  fit.deviance = 2 * chosen.row.loss;
  fit.null_deviance = path.null_deviance();
  if (!reported.empty()) consider_refit(problem, path, reported[fit.chosen], tuning, workers, fit);
  fit.out_of_budget = path.out_of_budget();

  fit.model.level += level;
  for (StoredStage& stage : fit.stages) stage.model.level += level;
  fit.spread.assign(ensemble.spread().begin(), ensemble.spread().end());
  return fit;
}

}  // namespace csmd
