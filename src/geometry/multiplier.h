// The search for the Lagrange multiplier of the ball.
#pragma once

#include <cmath>

namespace csmd {

// The distance from the centre in radii at some multiplier, and minus its derivative.
struct Reach {
  double distance = 0;
  double slope = 0;
};

// Finds the multiplier in (0, high] at which the distance is 1, given `reach` at 0, where it is
// above 1. The last call of `evaluate` is at the answer. Newton's steps act on the q-th root of
// the distance, which is nearly linear, and stay inside a bracket: alone they can diverge.
template <typename Evaluate>
void search_multiplier(Reach reach, double high, double q, Evaluate evaluate) {
  constexpr double kTolerance = 1e-13;
  constexpr int kNewtonSteps = 30;
  double low = 0;
  double multiplier = 0;
  for (int attempt = 0; attempt < 200; ++attempt) {
    const double root = std::pow(reach.distance, 1 / q);
    multiplier += q * reach.distance * (1 - 1 / root) / reach.slope;
    if (attempt >= kNewtonSteps || !(multiplier > low && multiplier < high)) {
      multiplier = (low + high) / 2;
      if (!(multiplier > low && multiplier < high)) break;
    }
    reach = evaluate(multiplier);
    if (std::abs(reach.distance - 1) <= kTolerance) return;
    (reach.distance < 1 ? high : low) = multiplier;
  }
  evaluate(high);
}

}  // namespace csmd
