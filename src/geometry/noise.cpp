#include "geometry/noise.h"

#include <algorithm>
#include <cmath>

#include "geometry/root.h"

namespace csmd {
namespace {

// The density of a block's norm at `level` over that at its mode, which stands in for the tail.
double tail(double level, Index size) {
  const auto mode = static_cast<double>(size - 1);
  const double square = level * level;
  if (square <= mode) return 1;
  return std::exp((mode - square + (size > 1 ? mode * std::log(square / mode) : 0.0)) / 2);
}

}  // namespace

// The score at which the blocks' tails sum to one, or to a half for a single block.
double largest_noise_score(ConstSpan factors, IndexSpan sizes) {
  double count = 0;
  double heaviest = 0;
  for (const double factor : factors) {
    count += factor > 0 ? 1 : 0;
    heaviest = std::max(heaviest, factor);
  }
  if (count == 0) return 0;
  const auto excess = [&](double score) {
    double total = 0;
    for (Index k = 0; k < factors.size(); ++k) {
      if (factors[k] > 0) total += tail(score * factors[k], sizes.empty() ? 1 : sizes[k]);
    }
    return std::log(std::max(total, 1e-300) / std::min(1.0, count / 2));
  };
  Probe low{0, excess(0)};
  Probe high{1 / heaviest, excess(1 / heaviest)};
  while (high.value > 0) {
    low = high;
    high = {2 * low.at, excess(2 * low.at)};
  }
  return find_root(low, high, 1e-10, excess);
}

}  // namespace csmd
