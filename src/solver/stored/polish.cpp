#include "solver/stored/polish.h"

#include "solver/cholesky.h"

namespace csmd {
namespace {

// Dependent columns leave a direction along which the objective is linear. With this much ridge
// the step runs down it until a coordinate reaches zero.
constexpr double kRidge = 1e-12;

}  // namespace

double polish_cost(ConstSpan point) {
  const auto size = static_cast<double>(count_nonzero(point));
  return size * size * (size / 3 + 4);
}

void polish(const Quadratic& quadratic, Position& position, Work& work, Workers& workers) {
  const Matrix* entries = quadratic.hessian.entries();
  const Vector slope = quadratic.penalty.face_slope(position.point);
  if (entries == nullptr || slope.empty()) return;
  Vector& point = position.point;
  work.polish_flops += polish_cost(point);

  Cholesky factor;
  Indices support;
  for (const Index j : nonzero_positions(point)) {
    if (j % 64 == 63) workers.poll();
    support.push_back(j);
    Vector products = pick(entries->column(j), support);
    products.back() += kRidge;
    if (!factor.append(std::move(products), kRidge / 2)) support.pop_back();
  }

  while (!support.empty()) {
    workers.poll();
    ++work.polish_steps;
    Vector step(support.size());
    for (Index i = 0; i < length(support); ++i) {
      step[i] = -position.gradient[support[i]] - quadratic.kappa * slope[support[i]];
    }
    factor.solve(step);

    double share = 1;
    Index leaving = -1;
    for (Index i = 0; quadratic.kappa > 0 && i < length(support); ++i) {
      if (step[i] * slope[support[i]] < 0 &&
          std::abs(point[support[i]]) < share * std::abs(step[i])) {
        share = std::abs(point[support[i]] / step[i]);
        leaving = i;
      }
    }
    Vector change(point.size());
    for (Index i = 0; i < length(support); ++i) {
      change[support[i]] = i == leaving ? -point[support[i]] : share * step[i];
      point[support[i]] += change[support[i]];
    }
    const double flops = quadratic.hessian.add_product(change, position.gradient);
    if (leaving < 0) return;
    work.polish_flops += 3 * flops;
    factor.remove(leaving);
    support.erase(support.begin() + leaving);
  }
}

}  // namespace csmd
