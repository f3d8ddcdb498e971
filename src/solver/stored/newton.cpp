#include "solver/stored/newton.h"

#include "kernels/kernels.h"

namespace csmd {
namespace {

constexpr int kMostSteps = 30;
constexpr double kLeastPivot = 1e-10;

// Twice the rise of the loss when these coefficients are set to zero and the others follow.
double explained(const Matrix& inverse, const Vector& coefficients, IndexSpan columns) {
  if (columns.size() == 1) {
    const Index j = columns[0];
    return coefficients[j] * coefficients[j] / inverse(j, j);
  }
  Cholesky factor;
  for (Index k = 0; k < columns.size(); ++k) {
    if (!factor.append(pick(inverse.column(columns[k]), columns.slice(0, k + 1)), 0)) return 0;
  }
  const Vector values = pick(coefficients, columns);
  Vector solved = values;
  factor.solve(solved);
  return kernels().dot(values, solved);
}

}  // namespace

double spare_rows(const Sample& sample, Index coefficients) {
  return static_cast<double>(sample.rows - coefficients -
                             (sample.problem.options.intercept ? 1 : 0));
}

Newton::Newton(Sample& sample, const Design& design, const Estimate& start, IndexSpan support)
    : sample_(sample),
      design_(design),
      all_columns_(design.size()),
      columns_(sequence(all_columns_)),
      estimate_(start) {
  keep(support);
}

bool Newton::converge() {
  const bool linear = sample_.problem.activation.linear();
  for (int steps = 0; steps < kMostSteps; ++steps) {
    if (!curvature_ || !linear) factorise();
    const double moved = step();
    // A second step on a linear model wins back the digits that the products lost.
    if (linear ? steps == 1 : moved <= 1e-6) return std::isfinite(moved);
  }
  return false;
}

bool Newton::eliminate(std::vector<Candidate> candidates) {
  const Index size = design_.size();
  Matrix inverse(size, size);
  Vector scaled(size);
  Indices place(all_columns_, -1);
  for (Index j = 0; j < size; ++j) {
    sample_.workers.poll();
    inverse(j, j) = 1;
    factor_.solve(inverse.column(j));
    scaled[j] = estimate_.coefficients[j] * scales_[j];
    place[columns_[j]] = j;
  }
  for (Candidate& candidate : candidates) {
    Indices& columns = candidate.columns;
    columns = pick(place, columns);
    columns.erase(std::remove(columns.begin(), columns.end(), -1), columns.end());
  }
  // Where the mean fixes the variance, this ratio is 1 under the model.
  const bool known = sample_.problem.activation.known_dispersion();
  double dispersion =
      (known ? 1 : noise() * noise() / curvature_->mean_slope()) / sample_.effective_rows;

  // A stage that validation chose holds enough noise to shrink the residuals, which makes all of
  // its columns look strong. The elimination then goes on, and returns to its best balance.
  const bool look_ahead = sample_.problem.tuned();
  double balance = 0;
  double best_balance = 0;
  Indices kept = sequence(size);
  Indices best_kept = kept;
  Vector best_scaled = scaled;
  while (!candidates.empty()) {
    sample_.workers.poll();
    Vector strength;
    for (const Candidate& candidate : candidates) {
      strength.push_back(explained(inverse, scaled, candidate.columns) / candidate.threshold);
    }
    const Index weakest = std::min_element(strength.begin(), strength.end()) - strength.begin();
    if (strength[weakest] >= dispersion && !look_ahead) break;
    balance += candidates[weakest].threshold;
    for (const Index out : candidates[weakest].columns) {
      kept.erase(std::find(kept.begin(), kept.end(), out));
      const ConstSpan column = inverse.column(out);
      const double loss = scaled[out] * scaled[out] / column[out];
      const double spare = spare_rows(sample_, length(kept));
      balance -= known ? loss / dispersion : spare * std::log1p(loss / dispersion / spare);
      if (!known) dispersion += (loss - dispersion) / spare;
      kernels().mix(1, scaled, -scaled[out] / column[out], column, scaled);
      for (const Index j : kept) {
        kernels().mix(1, inverse.column(j), -column[j] / column[out], column, inverse.column(j));
      }
    }
    candidates.erase(candidates.begin() + weakest);
    if (balance > best_balance) {
      best_balance = balance;
      best_kept = kept;
      best_scaled = scaled;
    }
  }
  if (length(best_kept) == size) return false;
  for (const Index j : best_kept) estimate_.coefficients[j] = best_scaled[j] / scales_[j];
  keep(best_kept);
  return true;
}

Estimate Newton::estimate() const {
  return {to_dense({columns_, estimate_.coefficients}, all_columns_), estimate_.intercept};
}

Refitted Newton::result() const {
  return {design_.model(estimate_), sample_.deviance(fitted_.eta), noise()};
}

double Newton::noise() const {
  return fitted_.rms *
         std::sqrt(static_cast<double>(sample_.rows) / spare_rows(sample_, design_.size()));
}

void Newton::keep(IndexSpan kept) {
  curvature_.reset();
  design_ = design_.subset(kept);
  columns_ = pick(columns_, kept);
  estimate_.coefficients = pick(estimate_.coefficients, kept);
  Vector eta = sample_.problem.data.offset;
  add_prediction(*design_.source, design_.model(estimate_), eta);
  fitted_ = sample_.at(std::move(eta));
}

void Newton::factorise() {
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
double Newton::step() {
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

}  // namespace csmd
