#include "solver/stored/refit_rank.h"

#include "geometry/tangent.h"
#include "kernels/kernels.h"
#include "source/dense.h"

namespace csmd {
namespace {

constexpr int kMostRounds = 20;
constexpr int kMostHalvings = 6;
// A round that explains less than this many variances of the noise is the last.
constexpr double kSettled = 1e-3;
constexpr double kSettledForChoice = 5;
// A further singular value must explain this many times what the largest of pure noise would if
// the rows were many. With few rows noise explains more.
constexpr double kMargin = 1.25;

// Each row of the design in the coordinates of the subspace.
Matrix reduced_rows(const Sample& sample, const Design& design, const Subspace& subspace) {
  constexpr Index kChunk = 120;
  Matrix out(design.source->rows(), subspace.dimension());
  Matrix chunk(kChunk, design.size());
  Vector row(design.size());
  Vector reduced(out.cols());
  for (Index first = 0; first < out.rows(); first += kChunk) {
    sample.workers.poll();
    const Index count = std::min(kChunk, out.rows() - first);
    design.source->gather(design.columns(), sequence(count, first),
                          chunk.view().row_range(0, count));
    for (Index i = 0; i < count; ++i) {
      for (Index j = 0; j < design.size(); ++j) row[j] = chunk(i, j) * design.gain[j];
      subspace.reduce(row, reduced);
      for (Index k = 0; k < out.cols(); ++k) out(first + i, k) = reduced[k];
    }
  }
  return out;
}

// The regressors are on one scale, so a column far shorter than the longest is rounding error.
Indices informative_columns(const Matrix& rows) {
  Vector sizes(rows.cols());
  for (Index k = 0; k < rows.cols(); ++k) sizes[k] = max_norm(rows.column(k));
  const double least = 1e-10 * max_norm(sizes);
  for (double& size : sizes) size = size > least ? 1 : 0;
  return nonzero_positions(sizes);
}

class RankFit {
 public:
  // Starts from the best approximation of `start` that has this rank.
  RankFit(Sample& sample, const Design& design, Shape shape, Index rank, const Estimate& start)
      : sample_(&sample),
        design_(&design),
        shape_(shape),
        rank_(rank),
        estimate_(cut(start)),
        fitted_(sample.at(design.model(estimate_))) {}

  // Gauss-Newton: fit on the tangent space, and cut back to the rank.
  bool converge(double settled) {
    if (spare() < 1) return false;
    for (int round = 0; round < kMostRounds; ++round) {
      const std::optional<Estimate> target = fit_on_tangent();
      if (!target) return false;
      if (move_towards(*target) <= settled * dispersion()) break;
    }
    return true;
  }

  // Twice the fall of the loss from `other` to here, by Simpson's rule on its slope: the loss
  // itself need not be known.
  double gain_over(const RankFit& other) const { return gain(other.fitted_, fitted_); }

  // What one coefficient of pure noise adds to such a gain.
  double dispersion() const {
    if (sample_->problem.activation.known_dispersion()) return 1 / sample_->effective_rows;
    return noise() * noise() / sum(sample_->curvature(fitted_.eta)) / sample_->effective_rows;
  }

  Refitted result() const {
    return {design_->model(estimate_), sample_->deviance(fitted_.eta), noise()};
  }

 private:
  double spare() const { return spare_rows(*sample_, rank_ * (shape_.rows + shape_.cols - rank_)); }
  double noise() const {
    return fitted_.rms * std::sqrt(static_cast<double>(sample_->rows) / spare());
  }

  Estimate cut(const Estimate& estimate) const {
    const Svd svd(estimate.coefficients, shape_);
    return {svd.with_values(ConstSpan(svd.values).slice(0, rank_)), estimate.intercept};
  }

  double gain(const Fitted& from, const Fitted& to) const {
    const Vector change = difference(to.eta, from.eta);
    Vector middle(change.size());
    kernels().mix(0.5, from.eta, 0.5, to.eta, middle);
    const auto slope = [&](const Fitted& at) { return kernels().dot(at.residual, change); };
    return -(slope(from) + 4 * slope(sample_->at(std::move(middle))) + slope(to)) / 3;
  }

  std::optional<Estimate> fit_on_tangent() const {
    const TangentSpace tangent(Svd(estimate_.coefficients, shape_));
    const Index size = tangent.dimension();
    sample_->charge();
    const Matrix rows = reduced_rows(*sample_, *design_, tangent);
    const auto source = dense_source(rows.view());
    const Design reduced{source.get(), sequence(size), Vector(size), Vector(size, 1.0)};
    Estimate start{Vector(size), estimate_.intercept};
    tangent.reduce(estimate_.coefficients, start.coefficients);
    Newton newton(*sample_, reduced, start, informative_columns(rows));
    if (!newton.converge()) return std::nullopt;
    const Estimate answer = newton.estimate();
    Estimate out{Vector(design_->size()), answer.intercept};
    tangent.expand(answer.coefficients, out.coefficients);
    return out;
  }

  // The cut can undo the fit's gain, so the step is halved until some is left. Returns the gain.
  double move_towards(Estimate target) {
    for (int halvings = 0; halvings < kMostHalvings; ++halvings) {
      Estimate next = cut(target);
      Fitted there = sample_->at(design_->model(next));
      const double gained = gain(fitted_, there);
      if (gained > 0) {
        estimate_ = std::move(next);
        fitted_ = std::move(there);
        return gained;
      }
      kernels().mix(0.5, target.coefficients, 0.5, estimate_.coefficients, target.coefficients);
      target.intercept = (target.intercept + estimate_.intercept) / 2;
    }
    return 0;
  }

  Sample* sample_;
  const Design* design_;
  Shape shape_;
  Index rank_;
  Estimate estimate_;
  Fitted fitted_;
};

}  // namespace

// Pruning goes upwards from rank 0, because low ranks are cheap and high ones may not be estimable.
std::optional<Refitted> refit_rank(Sample& sample, const WorkingSet& set, const Estimate& estimate,
                                   bool prune) {
  const Shape shape = set.penalty().matrix_shape().value_or(Shape{});
  const Index selected = set.penalty().nonzero(estimate.coefficients);
  RankFit best(sample, set.design(), shape, prune ? 0 : selected, estimate);
  if (prune && !best.converge(kSettledForChoice)) return std::nullopt;
  for (Index rank = 1; prune && rank <= selected; ++rank) {
    RankFit next(sample, set.design(), shape, rank, estimate);
    if (!next.converge(kSettledForChoice)) break;
    const auto root = [&](Index side) { return std::sqrt(static_cast<double>(side - rank + 1)); };
    const double peak = root(shape.rows) + root(shape.cols);
    if (next.gain_over(best) < kMargin * peak * peak * next.dispersion()) break;
    best = std::move(next);
  }
  if (!best.converge(kSettled)) return std::nullopt;
  return best.result();
}

}  // namespace csmd
