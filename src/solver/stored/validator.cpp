#include "solver/stored/validator.h"

#include "solver/stored/design.h"

namespace csmd {
namespace {

// The chance that a positive row outranks a negative one, with ties counted half.
double area_under_curve(ConstSpan eta, ConstSpan y, ConstSpan weights) {
  Indices order = sequence(eta.size());
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return eta[a] < eta[b]; });
  double area = 0;
  double negatives = 0;
  double positives = 0;
  for (auto row = order.begin(); row != order.end();) {
    double tied_negatives = 0;
    double tied_positives = 0;
    const double value = eta[*row];
    do {
      (y[*row] > 0.5 ? tied_positives : tied_negatives) += weights[*row];
    } while (++row != order.end() && eta[*row] == value);
    area += tied_positives * (negatives + tied_negatives / 2);
    negatives += tied_negatives;
    positives += tied_positives;
  }
  return negatives > 0 && positives > 0 ? area / negatives / positives : kUnknown;
}

}  // namespace

Validator::Validator(const StoredProblem& problem, const Dataset& data, IndexSpan rows)
    : problem_(problem),
      data_(data),
      rows_(pick(rows, nonzero_positions(pick(data.weights, rows)))),
      y_(pick(data.y, rows_)),
      weights_(pick(data.weights, rows_)) {}

double Validator::weight() const { return sum(weights_); }

Scores Validator::score(const Model& model) const {
  Vector all_rows = data_.offset;
  add_prediction(*data_.x, model, all_rows);
  return score(all_rows);
}

Scores Validator::score(ConstSpan all_rows) const {
  const Vector eta = pick(all_rows, rows_);
  const Score deviance = measure(Metric::kDeviance, eta);
  const Metric metric = problem_.options.metric;
  return {metric == Metric::kDeviance ? deviance : measure(metric, eta), deviance};
}

Score Validator::measure(Metric metric, ConstSpan eta) const {
  if (!std::isfinite(sum(eta))) return {kInfinity, kUnknown};
  if (metric == Metric::kAuc) return {-area_under_curve(eta, y_, weights_), kUnknown};
  Vector losses(eta.size());
  if (metric == Metric::kDeviance) {
    problem_.activation.deviance(eta, y_, losses);
    return average(losses, weights_);
  }
  problem_.activation.residual(eta, y_, losses);
  for (Index i = 0; i < eta.size(); ++i) {
    if (metric == Metric::kSquaredError) losses[i] *= losses[i];
    if (metric == Metric::kAbsoluteError) losses[i] = std::abs(losses[i]);
    if (metric == Metric::kMisclassified) losses[i] = (eta[i] > 0) != (y_[i] > 0.5) ? 1 : 0;
  }
  return average(losses, weights_);
}

Score average(ConstSpan values, ConstSpan weights) {
  double count = 0;
  double total = 0;
  double mean = 0;
  for (Index i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i])) continue;
    ++count;
    total += weights[i];
    mean += weights[i] * values[i];
  }
  if (count == 0) return {};
  mean /= total;
  if (count == 1) return {mean, kUnknown};
  // In units of the mean, so that the squares of large losses do not overflow.
  const double unit = mean != 0 ? std::abs(mean) : 1;
  double squares = 0;
  for (Index i = 0; i < values.size(); ++i) {
    const double distance = (values[i] - mean) / unit;
    if (!std::isnan(values[i])) squares += weights[i] * distance * distance;
  }
  return {mean, unit * std::sqrt(squares / total / (count - 1))};
}

}  // namespace csmd
