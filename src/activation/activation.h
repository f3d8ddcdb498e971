// The map from linear predictors to mean responses. The loss is its primitive minus y * eta, so
// a row's gradient is its regressor times its residual. The solver never needs the primitive.
#pragma once

#include <memory>

#include "base/types.h"

namespace csmd {

class Activation {
 public:
  virtual ~Activation() = default;

  // The mean response minus y.
  virtual void residual(ConstSpan eta, ConstSpan y, Span out) const = 0;
  // The derivative of the mean response.
  virtual void slope(ConstSpan eta, Span out) const = 0;
  // Each row's deviance; by default the squared residual, as for additive noise.
  virtual void deviance(ConstSpan eta, ConstSpan y, Span out) const;

  // The slope is 1 everywhere, so the loss is its own quadratic model.
  virtual bool linear() const { return false; }
  // The mean fixes the variance, so there is no noise level to estimate, and a fit that explains
  // all of the deviance has run off to infinity.
  virtual bool known_dispersion() const { return false; }
  virtual bool thread_safe() const { return true; }
};

std::unique_ptr<Activation> identity_activation();
std::unique_ptr<Activation> logistic_activation();
// The paper's family: linear on [-1, 1], and growing as |t|^alpha beyond. Alpha = 0 clips.
std::unique_ptr<Activation> power_activation(double alpha);

}  // namespace csmd
