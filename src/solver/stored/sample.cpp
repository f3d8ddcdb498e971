#include "solver/stored/sample.h"

#include "base/error.h"
#include "kernels/kernels.h"

namespace csmd {

Sample::Sample(const StoredProblem& stored, Vector row_weights, Index budget, Workers& pool)
    : problem(stored), workers(pool), weights(std::move(row_weights)), budget_(budget) {
  const double largest = max_norm(weights);
  if (largest == 0) throw Error("A fold leaves no rows with a positive weight to learn from.");
  for (double& weight : weights) weight /= largest;
  const double total = sum(weights);
  for (double& weight : weights) weight /= total;
  rows = count_nonzero(weights);
  effective_rows = 1 / kernels().dot(weights, weights);
}

Fitted Sample::at(Vector eta) const {
  workers.poll();
  Fitted out{std::move(eta), Vector(weights.size())};
  problem.activation.residual(out.eta, problem.data.y, out.residual);
  double squares = 0;
  for (Index i = 0; i < length(weights); ++i) {
    const double residual = out.residual[i];
    out.residual[i] *= weights[i];
    squares += residual * out.residual[i];
  }
  out.rms = std::sqrt(squares);
  return out;
}

Fitted Sample::at(const Model& model) const {
  Vector eta = problem.data.offset;
  add_prediction(*problem.data.x, model, eta);
  return at(std::move(eta));
}

double Sample::deviance(ConstSpan eta) const {
  Vector each(weights.size());
  problem.activation.deviance(eta, problem.data.y, each);
  for (Index i = 0; i < length(each); ++i) each[i] = weights[i] > 0 ? each[i] : 0;
  return kernels().dot(weights, each);
}

Vector Sample::curvature(ConstSpan eta) const {
  Vector out(weights.size());
  problem.activation.slope(eta, out);
  const double typical = kernels().dot(weights, out);
  const double least = typical > 0 ? 1e-6 * typical : 1;
  for (Index i = 0; i < length(out); ++i) out[i] = weights[i] * std::max(out[i], least);
  return out;
}

// An activation need not have a known primitive, so the search uses derivatives alone. They
// rise along the line, which makes their sum at t / 2 and t an upper bound on the change.
double Sample::search_line(ConstSpan change, double penalty_change, Fitted& fitted) const {
  const auto moved = [&](double by) {
    Vector eta(change.size());
    kernels().mix(1, fitted.eta, by, change, eta);
    return at(std::move(eta));
  };
  const auto slope = [&](const Fitted& there) {
    return kernels().dot(there.residual, change) + penalty_change;
  };
  double distance = 1;
  Fitted far = moved(distance);
  const double start = slope(fitted);
  for (int halvings = 0; halvings < 60; ++halvings) {
    if (!problem.activation.linear() && !(slope(far) <= 0)) {
      if (start >= 0) break;
      Fitted near = moved(distance / 2);
      if (!(slope(near) + slope(far) <= 0)) {
        far = std::move(near);
        distance /= 2;
        continue;
      }
    }
    fitted = std::move(far);
    return distance;
  }
  return 0;
}

void Sample::charge() {
  if (rows > budget_ - oracle_calls_) throw OutOfBudget{};
  oracle_calls_ += rows;
}

double null_intercept(const Sample& sample) {
  double intercept = 0;
  if (!sample.problem.options.intercept) return intercept;
  Fitted fitted = sample.at(Model{});
  for (int step = 0; step < 50; ++step) {
    const double slope = sum(fitted.residual);
    if (std::abs(slope) <= 1e-14 * fitted.rms) break;
    const double change = -slope / sum(sample.curvature(fitted.eta));
    const double moved = change * sample.search_line(Vector(fitted.eta.size(), change), 0, fitted);
    if (intercept + moved == intercept) break;
    intercept += moved;
  }
  return intercept;
}

}  // namespace csmd
