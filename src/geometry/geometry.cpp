#include "geometry/geometry.h"

#include <algorithm>
#include <cmath>

namespace csmd {

MirrorMap MirrorMap::paper(Index terms) {
  if (terms < 3) return {1, 2};
  const double log_terms = std::log(static_cast<double>(terms));
  return {log_terms, std::exp(1.0) * log_terms};
}

MirrorMap MirrorMap::rounded(Index terms) {
  const MirrorMap exact = paper(terms);
  return {std::max(1.0, std::round(exact.q)), exact.c, 0.02};
}

double MirrorMap::step_for(double distance, double gradient, double radius) const {
  return radius * c * std::pow(distance / radius, 1 / q) / gradient;
}

}  // namespace csmd
