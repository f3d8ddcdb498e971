#include "solver/rows/local_sample.h"

#include "kernels/kernels.h"
#include "solver/rows/local_bend.h"

namespace csmd {
namespace {

class LocalPoint final : public Point {
 public:
  LocalPoint(const LocalSample& sample, Vector predictors)
      : eta(std::move(predictors)), weighted(eta.size()), sample_(sample) {
    sample.workers.poll();
    sample.activation.residual(eta, sample.here.data.y, weighted);
    const MatrixView residuals = as_columns(Span(weighted), sample.responses());
    for (Index k = 0; k < residuals.cols; ++k) weigh(residuals.column(k));
  }

  const ResidualMeans& residuals() const override { return means_; }

  Vector gradient(const Design& design) const override {
    if (design.size() == 0) return {};
    return crossprod(*sample_.here.data.x, design,
                     as_columns(ConstSpan(weighted), sample_.responses()));
  }

  double deviance() const override {
    const Vector& weights = sample_.here.weights;
    Vector each(weights.size());
    sample_.activation.deviance(eta, sample_.here.data.y, each);
    for (Index i = 0; i < length(each); ++i) each[i] = weights[i] > 0 ? each[i] : 0;
    return kernels().dot(weights, each);
  }

  Scores scores() const override {
    return sample_.here.fold ? sample_.here.fold->score(eta) : Scores{};
  }

  std::unique_ptr<Bend> bend() const override { return local_bend(sample_, eta); }
  std::unique_ptr<Line> line(const Model& change, const Design& next) const override;

  Vector eta;
  Vector weighted;

 private:
  // Multiplies one response's residuals by their weights, a few at a time while they are in the
  // cache, and keeps their means.
  void weigh(Span residuals) {
    constexpr Index kAtOnce = 1024;
    double room[kAtOnce];
    double& mean = means_.mean.emplace_back();
    double& mean_square = means_.mean_square.emplace_back();
    for (Index first = 0; first < residuals.size(); first += kAtOnce) {
      const Span own = residuals.slice(first, std::min(kAtOnce, residuals.size() - first));
      const Span plain{room, own.size()};
      const ConstSpan weights = ConstSpan(sample_.here.weights).slice(first, own.size());
      std::copy(own.begin(), own.end(), plain.begin());
      kernels().product(plain, weights, own);
      mean += kernels().dot(plain, weights);
      mean_square += kernels().dot(plain, own);
    }
  }

  const LocalSample& sample_;
  ResidualMeans means_;
};

class LocalLine final : public Line {
 public:
  LocalLine(const LocalSample& sample, const LocalPoint& start, const Model& change)
      : sample_(sample), start_(start), change_(start.eta.size()) {
    add_prediction(sample.here.data, change, change_);
  }

  double slope(double distance) override {
    return kernels().dot(distance == 0 ? start_.weighted : visit(distance)->weighted, change_);
  }

  double mean_square() override {
    const Vector& weights = sample_.here.weights;
    double total = 0;
    for (Index cell = 0; cell < length(change_); ++cell) {
      total += weights[cell % length(weights)] * change_[cell] * change_[cell];
    }
    return total;
  }

  std::unique_ptr<Point> point(double distance) override { return std::move(visit(distance)); }

 private:
  struct Visit {
    double distance = 0;
    std::unique_ptr<LocalPoint> point;
  };

  // A search ends at one of the last two points that it tried.
  std::unique_ptr<LocalPoint>& visit(double distance) {
    if (latest_.point && latest_.distance == distance) return latest_.point;
    std::swap(latest_, earlier_);
    if (latest_.point && latest_.distance == distance) return latest_.point;
    Vector eta = start_.eta;
    if (distance != 0) kernels().mix(1, eta, distance, change_, eta);
    latest_ = {distance, std::make_unique<LocalPoint>(sample_, std::move(eta))};
    return latest_.point;
  }

  const LocalSample& sample_;
  const LocalPoint& start_;
  Vector change_;
  Visit latest_;
  Visit earlier_;
};

std::unique_ptr<Line> LocalPoint::line(const Model& change, const Design& /*next*/) const {
  return std::make_unique<LocalLine>(sample_, *this, change);
}

}  // namespace

std::unique_ptr<Point> LocalSample::at(const Model& model) const {
  return std::make_unique<LocalPoint>(*this, predictors(model));
}

double LocalSample::cells(IndexSpan coordinates) const {
  Indices columns(coordinates.begin(), coordinates.end());
  for (Index& j : columns) j %= features;
  return here.data.x->cells(columns);
}

Vector LocalSample::predictors(const Model& model) const {
  Vector eta = here.data.offset;
  add_prediction(here.data, model, eta);
  return eta;
}

WeightedResiduals LocalSample::weighted_residuals(const Model& model) const {
  LocalPoint point(*this, predictors(model));
  return {std::move(point.weighted), point.residuals()};
}

}  // namespace csmd
