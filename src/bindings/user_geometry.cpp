#include "bindings/user_geometry.h"

#include "base/error.h"
#include "base/vector_ops.h"

namespace csmd::r {
namespace {

// The user's mirror map is hidden inside their prox, so iterates have no dual and moves no length.
class UserProx final : public Prox {
 public:
  UserProx(const Rcpp::Function& prox, const Ball& ball)
      : prox_(prox), center_(wrap(ball.center)), radius_(ball.radius) {}

  Iterate at(ConstSpan point) const override { return {Vector(point.begin(), point.end()), {}}; }

  Move step(const Iterate& from, ConstSpan gradient, double step, double penalty,
            Iterate& to) override {
    Rcpp::NumericVector zeta = wrap(gradient);
    for (double& value : zeta) value *= step;
    const Rcpp::RObject point = prox_(zeta, wrap(ConstSpan(from.point)), center_, radius_, penalty);
    to.point = as_vector(point);
    return {kUnknown, false};
  }

 private:
  const Rcpp::Function& prox_;
  Rcpp::NumericVector center_;
  double radius_;
};

class UserGeometry final : public Geometry {
 public:
  UserGeometry(const Rcpp::List& penalty, Index size)
      : prox_(penalty["checked_prox"]), norm_(penalty["checked_norm"]), size_(size) {}

  Index size() const override { return size_; }
  Index terms() const override { return size_; }
  Index nonzero(ConstSpan x) const override { return count_nonzero(x); }
  double norm(ConstSpan x) const override { return Rcpp::as<double>(norm_(wrap(x))); }
  double dual_norm(ConstSpan /*gradient*/) const override {
    throw Error("A `penalty` from `csmd_geometry()` has no dual norm, which this schedule needs.");
  }
  std::unique_ptr<Prox> around(const Ball& ball, const MirrorMap& /*map*/) const override {
    return std::make_unique<UserProx>(prox_, ball);
  }

 private:
  Rcpp::Function prox_;
  Rcpp::Function norm_;
  Index size_;
};

}  // namespace

std::unique_ptr<Geometry> user_geometry(const Rcpp::List& penalty, Index size) {
  return std::make_unique<UserGeometry>(penalty, size);
}

}  // namespace csmd::r
