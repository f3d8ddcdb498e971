#include "solver/stored/ensemble.h"

#include "base/error.h"

namespace csmd {
namespace {

// Vectors in one sweep. By then arithmetic and not memory sets its speed.
constexpr Index kSweepWidth = 24;
// How many stages a path may run ahead of the checks.
constexpr Index kLead = 8;

std::vector<Indices> rows_of_folds(const StoredProblem& problem) {
  std::vector<Indices> folds;
  for (Index i = 0; i < length(problem.options.folds); ++i) {
    const Index fold = problem.options.folds[i];
    if (fold >= length(folds)) folds.resize(fold + 1);
    if (problem.data.weights[i] > 0) folds[fold].push_back(i);
  }
  folds.erase(std::remove(folds.begin(), folds.end(), Indices{}), folds.end());
  return folds;
}

}  // namespace

Ensemble::Ensemble(const StoredProblem& problem, Workers& workers)
    : problem_(problem), workers_(workers) {
  const Source& x = *problem.data.x;
  const std::vector<Indices> folds = rows_of_folds(problem);
  samples_.emplace_back(problem, problem.data.weights, problem.options.budget, workers);
  for (const Indices& fold : folds) {
    Vector weights = problem.data.weights;
    for (const Index i : fold) weights[i] = 0;
    samples_.emplace_back(problem, std::move(weights), kUnlimited, workers);
  }

  const Index fits = length(samples_);
  Vector intercepts(fits);
  Matrix weights(x.rows(), fits);
  Matrix residuals(x.rows(), fits);
  for (Index fit = 0; fit < fits; ++fit) {
    intercepts[fit] = null_intercept(samples_[fit]);
    const Fitted fitted = samples_[fit].at(Model{{}, {}, intercepts[fit]});
    if (fit == 0 && (fitted.rms > 1e150 || (fitted.rms < 1e-140 && max_norm(fitted.residual) > 0) ||
                     std::isnan(fitted.rms))) {
      throw Error("The values of `y` are too large or too small for their squares. Rescale `y`.");
    }
    std::copy_n(samples_[fit].weights.begin(), x.rows(), &weights(0, fit));
    std::copy_n(fitted.residual.begin(), x.rows(), &residuals(0, fit));
  }
  survey_ = survey(x, weights.view(), residuals.view(), workers);

  // All stored products together take no more room than the data, unless the data are small.
  const double cells = static_cast<double>(x.rows()) * static_cast<double>(x.cols());
  const auto most_stored =
      std::max<Index>(2048, static_cast<Index>(std::sqrt(cells / static_cast<double>(fits))));
  for (Index fit = 0; fit < fits; ++fit) {
    std::optional<Validator> validator;
    if (fit > 0) {
      validator.emplace(problem, problem.data, folds[fit - 1]);
    } else if (problem.holdout) {
      validator.emplace(problem, *problem.holdout, sequence(problem.holdout->x->rows()));
    }
    paths_.emplace_back(samples_[fit], survey_, std::move(validator),
                        PathOptions{fit, most_stored, intercepts[fit]});
  }
}

Index Ensemble::run() {
  const Ladder ladder(problem_, main().largest_penalty());
  const Tuning tuning(paths_);
  Index standing = 0;
  for (;;) {
    // Stages below the noise level are the costly ones, and tuning may stop at any of them.
    const bool may_stop = !ladder.given() && problem_.tuned() && standing > 0 &&
                          main().stages()[standing - 1].phase == Phase::kAsymptotic;
    const Index lead = may_stop ? 1 : std::max(kLead / 2, kLead / length(paths_));
    workers_.run(
        length(paths_), [&](Index fit) { paths_[fit].advance(ladder, standing + lead); },
        problem_.activation.thread_safe());
    check_stages();
    report();
    const auto behind = std::min_element(paths_.begin(), paths_.end(), [](auto& a, auto& b) {
      return a.checked() < b.checked() ||
             (a.checked() == b.checked() && a.finished() > b.finished());
    });
    while (standing < behind->checked()) {
      ++standing;
      if (!ladder.given() && tuning.has_turned(standing)) return standing;
    }
    if (behind->finished()) return standing;
  }
}

void Ensemble::check_stages() {
  const Source& x = *problem_.data.x;
  const ConstSpan center = survey_.mean.column(0);
  for (;;) {
    // Early stages go first, since a failure spares the check of the later ones.
    std::vector<Indices> slots(paths_.size());
    Index width = 0;
    for (Index depth = 0; depth < kSweepWidth; ++depth) {
      for (Index fit = 0; fit < length(paths_) && width < kSweepWidth; ++fit) {
        const Path& path = paths_[fit];
        if (path.checked() + depth < length(path.stages())) slots[fit].push_back(width++);
      }
    }
    if (width == 0) return;

    const bool parallel = problem_.activation.thread_safe();
    Matrix residuals(x.rows(), width);
    workers_.run(
        length(paths_),
        [&](Index fit) {
          for (Index depth = 0; depth < length(slots[fit]); ++depth) {
            const Vector residual = paths_[fit].residual(paths_[fit].checked() + depth);
            std::copy(residual.begin(), residual.end(), &residuals(0, slots[fit][depth]));
          }
        },
        parallel);
    const Matrix products = sweep(x, center, residuals.view(), workers_);
    workers_.run(
        length(paths_),
        [&](Index fit) {
          Path& path = paths_[fit];
          for (const Index slot : slots[fit]) {
            if (path.checked() == length(path.stages())) break;
            path.check(products.column(slot), center, sum(residuals.column(slot)));
          }
        },
        parallel);
  }
}

void Ensemble::report() {
  const auto& stages = main().stages();
  if (stages.empty()) return;
  workers_.report({length(stages), stages.back().rung.kappa, main().sample().oracle_calls()});
}

}  // namespace csmd
