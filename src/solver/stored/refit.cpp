#include "solver/stored/refit.h"

#include "kernels/kernels.h"
#include "solver/cholesky.h"

namespace csmd {
namespace {

constexpr int kMostSteps = 30;
constexpr double kLeastPivot = 1e-10;

class Newton {
 public:
  Newton(Sample& sample, const Design& design, const Estimate& start, IndexSpan support)
      : sample_(sample), design_(design), estimate_(start) {
    keep(support);
  }

  bool converge() {
    const bool linear = sample_.problem.activation.linear();
    for (int steps = 0; steps < kMostSteps; ++steps) {
      if (!curvature_ || !linear) factorise();
      const double moved = step();
      // A second step on a linear model wins back the digits that the products lost.
      if (linear ? steps == 1 : moved <= 1e-6) return std::isfinite(moved);
    }
    return false;
  }

  // Backward elimination on the quadratic model at the answer. Returns whether any column left.
  bool eliminate(double threshold) {
    const Index size = design_.size();
    Matrix inverse(size, size);
    Vector scaled(size);
    for (Index j = 0; j < size; ++j) {
      sample_.workers.poll();
      inverse(j, j) = 1;
      factor_.solve(inverse.column(j));
      scaled[j] = estimate_.coefficients[j] * scales_[j];
    }
    // Where the mean fixes the variance, this ratio is 1 under the model.
    double dispersion = sample_.problem.activation.known_dispersion()
                            ? 1 / sample_.effective_rows
                            : noise() * noise() / curvature_->mean_slope() / sample_.effective_rows;
    Indices kept = sequence(size);
    const auto loss = [&](Index j) { return scaled[j] * scaled[j] / inverse(j, j); };
    for (double spare = spare_rows(); !kept.empty(); ++spare) {
      sample_.workers.poll();
      const auto weakest = std::min_element(kept.begin(), kept.end(),
                                            [&](Index a, Index b) { return loss(a) < loss(b); });
      const Index out = *weakest;
      if (loss(out) >= threshold * dispersion) break;
      if (!sample_.problem.activation.known_dispersion()) {
        dispersion += (loss(out) - dispersion) / (spare + 1);
      }
      kept.erase(weakest);
      const ConstSpan column = inverse.column(out);
      kernels().mix(1, scaled, -scaled[out] / column[out], column, scaled);
      for (const Index j : kept) {
        kernels().mix(1, inverse.column(j), -column[j] / column[out], column, inverse.column(j));
      }
    }
    if (length(kept) == size) return false;
    for (const Index j : kept) estimate_.coefficients[j] = scaled[j] / scales_[j];
    keep(kept);
    return true;
  }

  double spare_rows() const {
    return static_cast<double>(sample_.rows - design_.size() -
                               (sample_.problem.options.intercept ? 1 : 0));
  }

  Refitted result() const {
    return {design_.model(estimate_), sample_.deviance(fitted_.eta), noise()};
  }

 private:
  double noise() const {
    return fitted_.rms * std::sqrt(static_cast<double>(sample_.rows) / spare_rows());
  }

  void keep(IndexSpan positions) {
    curvature_.reset();
    design_ = design_.subset(positions);
    estimate_.coefficients = pick(estimate_.coefficients, positions);
    fitted_ = sample_.at(design_.model(estimate_));
  }

  void factorise() {
    const Indices all = sequence(design_.size());
    curvature_.emplace(sample_, design_, fitted_.eta);
    curvature_->cover(all, kUnlimited);
    scales_ = curvature_->scales(all);
    const auto hessian = curvature_->hessian(all, scales_);
    factor_ = {};
    Indices independent;
    for (const Index j : all) {
      sample_.workers.poll();
      independent.push_back(j);
      if (!factor_.append(pick(hessian->entries()->column(j), independent), kLeastPivot)) {
        independent.pop_back();
      }
    }
    if (length(independent) == length(all)) return;
    keep(independent);
    factorise();
  }

  // Returns the largest change that a whole step makes to a linear predictor.
  double step() {
    sample_.charge();
    const Indices all = sequence(design_.size());
    const double slope = sum(fitted_.residual);
    Vector change = curvature_->reduced(all, design_.crossprod(fitted_.residual), slope);
    for (const Index j : all) change[j] /= -scales_[j];
    factor_.solve(change);
    for (const Index j : all) change[j] /= scales_[j];
    const double lift = curvature_->intercept_change(all, change, slope);
    Vector eta_change(fitted_.eta.size());
    add_prediction(*design_.source, design_.model({change, lift}), eta_change);
    const double share = sample_.search_line(eta_change, 0, fitted_);
    kernels().mix(1, estimate_.coefficients, share, change, estimate_.coefficients);
    estimate_.intercept += share * lift;
    double largest = 0;
    for (Index i = 0; i < length(eta_change); ++i) {
      if (sample_.weights[i] > 0) largest = std::max(largest, std::abs(eta_change[i]));
    }
    return std::isfinite(fitted_.rms) ? largest : kInfinity;
  }

  Sample& sample_;
  Design design_;
  Estimate estimate_;
  Fitted fitted_;
  std::optional<Curvature> curvature_;
  Vector scales_;
  Cholesky factor_;
};

}  // namespace

std::optional<Refitted> refit(Sample& sample, const WorkingSet& set, const Estimate& estimate,
                              bool prune) {
  // Of dependent columns the first stays, so the largest coefficients go first.
  Indices support = nonzero_positions(estimate.coefficients);
  std::stable_sort(support.begin(), support.end(), [&](Index a, Index b) {
    return std::abs(estimate.coefficients[a]) > std::abs(estimate.coefficients[b]);
  });
  Newton newton(sample, set.design(), estimate, support);
  if (newton.spare_rows() < 1 || !newton.converge()) return std::nullopt;
  if (prune && newton.eliminate(std::pow(set.noise_peak(), 2)) && !newton.converge()) {
    return std::nullopt;
  }
  return newton.result();
}

}  // namespace csmd
