#include "solver/multistage.h"

namespace csmd {

Vector run_stages(const Geometry& geometry, Schedule& schedule, Vector start, Recorder& recorder) {
  Vector center = std::move(start);
  const StageObserver observer = [&](const StageState& state) {
    recorder.step(schedule.oracle_calls(), state.loss, state.mean);
    return schedule.proceed(state);
  };
  while (std::optional<StagePlan> plan = schedule.plan(center)) {
    StageOptions& options = plan->options;
    options.ball.center = center;
    recorder.begin_stage(plan->phase, options.kappa, options.ball.radius);
    center = schedule.conclude(run_stage(geometry, options, *plan->rule, observer));
    recorder.end_stage(schedule.oracle_calls(), center);
  }
  return center;
}

}  // namespace csmd
