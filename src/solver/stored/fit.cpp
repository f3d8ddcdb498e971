#include "solver/stored/fit.h"

#include "solver/stored/ensemble.h"

namespace csmd {
namespace {

constexpr Index kHistoryRows = 400;

void subtract_offset(Dataset& data) {
  data.y = difference(data.y, data.offset);
  std::fill(data.offset.begin(), data.offset.end(), 0.0);
}

// A linear model can take its offset and level out of the response, which keeps the digits of a
// residual that they dwarf. Returns the level.
double center_response(StoredProblem& problem) {
  if (!problem.activation.linear()) return 0;
  std::vector<Dataset*> sets{&problem.data};
  if (problem.holdout) sets.push_back(&*problem.holdout);
  for (Dataset* data : sets) subtract_offset(*data);
  if (!problem.options.intercept) return 0;
  const double level = average(problem.data.y, problem.data.weights).mean;
  for (Dataset* data : sets) {
    for (double& y : data->y) y -= level;
  }
  return level;
}

// Copies the reported stages among the first `count`, and returns where they are in the path.
Indices collect_stages(const Path& path, Index count, const Tuning& tuning, StoredFit& fit) {
  Indices reported;
  Work work;
  for (Index k = 0; k < count; ++k) {
    const PathStage& stage = path.stages()[k];
    for (TraceRow row : stage.history) {
      row.stage = length(reported) + 1;
      row.phase = stage.phase;
      fit.history.push_back(row);
    }
    work += stage.work;
    if (!stage.rung.reported) continue;
    fit.stages.push_back({path.model(k), fit.history.back(), work,
                          stage.converged && tuning.converged(k), tuning.scores(k).metric});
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
  Index count = ensemble.run();
  Path& path = ensemble.main();
  const Tuning tuning(ensemble.paths());
  // An automatic path ends at a stage that will not converge. It is of no use unless it scores
  // best.
  if (problem.tuned() && problem.options.lambda.empty() && count > 1 &&
      !(path.stages()[count - 1].converged && tuning.converged(count - 1)) &&
      tuning.choose(sequence(count), false) < count - 1) {
    --count;
  }

  StoredFit fit;
  const Indices reported = collect_stages(path, count, tuning, fit);
  if (reported.empty()) {
    const Vector& lambda = problem.options.lambda;
    fit.stages.push_back(path.unfinished(lambda.empty() ? path.largest_penalty() : lambda[0]));
    fit.history.push_back(fit.stages[0].row);
  } else {
    fit.chosen = tuning.choose(reported, problem.options.one_standard_error);
  }
  const StoredStage& chosen = fit.stages[fit.chosen];
  fit.model = chosen.model;
  fit.score = chosen.score;
  fit.deviance = 2 * chosen.row.loss;
  fit.null_deviance = path.null_deviance();
  if (!reported.empty()) consider_refit(problem, path, reported[fit.chosen], tuning, workers, fit);
  fit.out_of_budget = path.out_of_budget();
  // The last row also pays for the refit, and for stages that ran ahead of the end.
  fit.stages.back().row.oracle_calls = fit.history.back().oracle_calls =
      path.sample().oracle_calls();
  thin(fit.history);

  fit.model.level += level;
  for (StoredStage& stage : fit.stages) stage.model.level += level;
  fit.spread.assign(ensemble.spread().begin(), ensemble.spread().end());
  return fit;
}

}  // namespace csmd
