// A norm with its prox set-up: all that a stage needs to know about the sparsity structure.
#pragma once

#include <memory>

#include "base/types.h"

namespace csmd {

// The distance-generating function (c / p) * sum |u|^p, with q = 1 / (p - 1).
struct MirrorMap {
  double q = 1;
  double c = 2;
  // The error allowed in a prox that has no closed form, as a share of its move.
  double slack = 0;

  // The paper's constants for a sum over `terms` coordinates, groups or singular values.
  static MirrorMap paper(Index terms);
  // The nearest whole q, whose powers are a few multiplications, and some slack.
  static MirrorMap rounded(Index terms);

  double p() const { return 1 + 1 / q; }
  // The step with which a gradient of this size moves a point this far from the centre.
  double step_for(double distance, double gradient, double radius) const;
};

struct Ball {
  ConstSpan center;
  double radius = 1;
};

// A point with its image under the mirror map, in units of the set-up's own choice.
struct Iterate {
  Vector point;
  Vector dual;
};

struct Move {
  double bregman = 0;  // V(from, to) + V(to, from)
  bool on_boundary = false;
};

// The composite prox on one ball. It keeps its own copy of the centre.
class Prox {
 public:
  virtual ~Prox() = default;

  virtual Iterate at(ConstSpan point) const = 0;

  // to = argmin over the ball of step * <gradient, z> + penalty * h(z) + V(from, z), where h is
  // the weighted norm. `to` is another object of the same shape as `from`.
  virtual Move step(const Iterate& from, ConstSpan gradient, double step, double penalty,
                    Iterate& to) = 0;
};

class Geometry {
 public:
  virtual ~Geometry() = default;

  virtual Index size() const = 0;
  // How many coordinates, groups or singular values the norm sums.
  virtual Index terms() const = 0;
  // How many of them are not zero at x.
  virtual Index nonzero(ConstSpan x) const = 0;
  // The ball's norm and its conjugate, without the penalty's weights.
  virtual double norm(ConstSpan x) const = 0;
  virtual double dual_norm(ConstSpan gradient) const = 0;
  // The geometry must outlive the prox.
  virtual std::unique_ptr<Prox> around(const Ball& ball, const MirrorMap& map) const = 0;
};

}  // namespace csmd
