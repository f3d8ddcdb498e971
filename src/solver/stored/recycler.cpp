#include "solver/stored/recycler.h"

#include "kernels/kernels.h"

namespace csmd {
namespace {

constexpr int kMostPasses = 100;
constexpr Index kMostIterations = 200000;
// Blocks this close to entering join the model.
constexpr double kNearlyActive = 0.9;
// Curvature from an earlier point serves while a pass still cuts the violation to this share.
constexpr double kContraction = 0.25;

}  // namespace

Recycler::Recycler(Sample& sample, const WorkingSet& set, Index most_stored)
    : sample_(sample),
      set_(set),
      most_stored_(most_stored),
      descent_(sample.problem.options.polish, sample.workers) {}

void Recycler::restart(Estimate estimate) {
  estimate_ = std::move(estimate);
  fitted_ = sample_.at(set_.design().model(estimate_));
  gradient_.clear();
  intercept_slope_ = sample_.problem.options.intercept ? sum(fitted_.residual) : 0;
}

// Fills in the gradient, all of it after a move, and otherwise for columns that were admitted.
void Recycler::anchor() {
  const Design& design = set_.design();
  const Index known = length(gradient_);
  if (known == design.size()) return;
  if (known == 0) sample_.charge();
  const Vector rest =
      design.subset(sequence(design.size() - known, known)).crossprod(fitted_.residual);
  gradient_.insert(gradient_.end(), rest.begin(), rest.end());
  estimate_.coefficients.resize(design.size());
}

double Recycler::violation(double kappa, double floor) const {
  return std::max(set_.penalty().violation(estimate_.coefficients, gradient_, kappa, floor),
                  std::abs(intercept_slope_) / std::max(0.01 * fitted_.rms, floor));
}

// Under a bounded activation the objective may have no minimum. It shows as a slope that is
// still negative far out on the ray through the estimate.
bool Recycler::falls_for_ever(double kappa) const {
  constexpr double kFar = 1e12;
  const Vector& offset = sample_.problem.data.offset;
  const Vector ray = difference(fitted_.eta, offset);
  Vector far(ray.size());
  kernels().mix(1, offset, kFar, ray, far);
  const double slope = kernels().dot(sample_.at(std::move(far)).residual, ray);
  return slope + kappa * set_.penalty().value(estimate_.coefficients) < 0;
}

Indices Recycler::active_blocks(double kappa) const {
  Vector scores(set_.penalty().blocks());
  set_.penalty().scores(gradient_, scores);
  for (const Index block : set_.penalty().nonzero_blocks(estimate_.coefficients)) {
    scores[block] = kInfinity;
  }
  // The scores of groups lie so close together that any margin would take in most of them.
  const double least = (length(scores) < set_.penalty().size() ? 1 : kNearlyActive) * kappa;
  for (double& score : scores) score = score > least ? 1 : 0;
  return nonzero_positions(scores);
}

bool Recycler::solve(double kappa, Accuracy accuracy, Vector guess, Work& work,
                     const std::function<void()>& on_pass) {
  const bool linear = sample_.problem.activation.linear();
  const Index most_iterations = work.iterations + kMostIterations;
  descent_.forget_radius();
  anchor();
  double before = violation(kappa, accuracy.floor);
  for (int pass = 0; pass < kMostPasses && work.iterations < most_iterations; ++pass) {
    if (before <= accuracy.tolerance || !std::isfinite(before)) break;
    const bool fresh = !curvature_;
    if (fresh) curvature_.emplace(sample_, set_.design(), fitted_.eta);
    // A model that is only near the loss does not repay an exact minimum.
    const double wanted = linear ? 0 : std::min(0.03 * before, 0.03);
    const double share =
        step(kappa, {std::max(accuracy.tolerance / 2, wanted), accuracy.floor}, guess, work);
    if (share == 0 && (fresh || linear)) break;
    guess.clear();
    anchor();
    on_pass();
    const double after = violation(kappa, accuracy.floor);
    if (!linear && (share < 1 || after > std::max(kContraction * before, accuracy.tolerance))) {
      curvature_.reset();
    }
    if (!linear && after > kContraction * before && falls_for_ever(kappa)) return false;
    before = after;
  }
  return before <= accuracy.tolerance;
}

double Recycler::step(double kappa, Accuracy accuracy, ConstSpan guess, Work& work) {
  const Indices blocks = active_blocks(kappa);
  const Indices active = set_.penalty().coordinates(blocks);
  const Index size = length(active);
  // Groups and matrices move all their coordinates at every step and have no polish, so products
  // repay their cost only while there are fewer columns than rows.
  const bool dense = set_.penalty().terms() < set_.penalty().size();
  curvature_->cover(active, dense ? std::min(most_stored_, sample_.rows) : most_stored_);

  Vector scales = curvature_->scales(active);
  set_.penalty().restricted(blocks, Vector(size, 1.0))->share_scales(scales);
  const auto penalty = set_.penalty().restricted(blocks, scales);
  const auto hessian = curvature_->hessian(active, scales);
  Position position{pick(estimate_.coefficients, active),
                    curvature_->reduced(active, gradient_, intercept_slope_)};
  for (Index j = 0; j < size; ++j) {
    position.point[j] *= scales[j];
    position.gradient[j] /= scales[j];
  }
  const Vector start = position.point;
  if (size > 0) {
    const Quadratic quadratic{
        *hessian, *penalty, kappa, {accuracy.tolerance, accuracy.floor / max_norm(scales)}};
    if (!guess.empty()) {
      Vector point(size);
      for (Index j = 0; j < size; ++j) {
        point[j] = active[j] < guess.size() ? guess[active[j]] * scales[j] : 0;
      }
      try_point(quadratic, std::move(point), position, work);
    }
    descent_.minimise(quadratic, position, work.iterations + kMostIterations / 2, work);
  }

  Vector change = difference(position.point, start);
  for (Index j = 0; j < size; ++j) change[j] /= scales[j];
  const double lift = curvature_->intercept_change(active, change, intercept_slope_);
  Vector eta_change(fitted_.eta.size());
  add_prediction(*set_.design().source, set_.design().subset(active).model({change, lift}),
                 eta_change);
  const double cost = kappa * penalty->value(start);
  const double share = sample_.search_line(
      eta_change, kappa * penalty->value(position.point) - cost * (1 + 16 * kEpsilon), fitted_);

  for (Index j = 0; j < size; ++j) {
    double& coefficient = estimate_.coefficients[active[j]];
    coefficient = share == 1 && position.point[j] == 0 ? 0 : coefficient + share * change[j];
  }
  estimate_.intercept += share * lift;
  gradient_.clear();
  intercept_slope_ = sample_.problem.options.intercept ? sum(fitted_.residual) : 0;
  return share;
}

}  // namespace csmd
