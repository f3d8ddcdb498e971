#include "solver/stored/curvature.h"

#include "kernels/kernels.h"

namespace csmd {
namespace {

class StoredHessian final : public Hessian {
 public:
  explicit StoredHessian(Matrix entries)
      : entries_(std::move(entries)), columns_(entries_.cols()), weights_(entries_.cols()) {}

  double add_product(ConstSpan direction, Span out) override {
    Index moved = 0;
    for (Index j = 0; j < direction.size(); ++j) {
      columns_[moved] = &entries_(0, j);
      weights_[moved] = direction[j];
      moved += direction[j] != 0 ? 1 : 0;
    }
    kernels().combine({columns_.data(), nullptr, out.size(), moved}, weights_.data(), out.data());
    return 2 * static_cast<double>(moved * out.size());
  }

  const Matrix* entries() const override { return &entries_; }

 private:
  Matrix entries_;
  std::vector<const double*> columns_;
  Vector weights_;
};

class ImplicitHessian final : public Hessian {
 public:
  ImplicitHessian(Sample& sample, Design design, ConstSpan row_weights)
      : sample_(sample), design_(std::move(design)), row_weights_(row_weights) {}

  double add_product(ConstSpan direction, Span out) override {
    sample_.charge();
    sample_.workers.poll();
    Vector rows(row_weights_.size());
    const Model model = design_.model({Vector(direction.begin(), direction.end()), 0});
    add_prediction(*design_.source, model, rows);
    for (Index i = 0; i < length(rows); ++i) rows[i] *= row_weights_[i];
    kernels().mix(1, out, 1, design_.crossprod(rows), out);
    return 2 * static_cast<double>(length(rows) * (length(model.center) + out.size()));
  }

 private:
  Sample& sample_;
  Design design_;
  ConstSpan row_weights_;
};

}  // namespace

Curvature::Curvature(Sample& sample, const Design& design, ConstSpan eta)
    : sample_(sample),
      design_(design),
      row_weights_(sample.curvature(eta)),
      total_(sum(row_weights_)),
      covered_(design.subset({})) {}

void Curvature::cover(IndexSpan coordinates, Index most_stored) {
  slot_.resize(design_.size(), -1);
  Indices fresh;
  for (const Index j : coordinates) {
    if (slot_[j] < 0) fresh.push_back(j);
  }
  if (covered_.size() + length(fresh) > most_stored) {
    slot_.assign(design_.size(), -1);
    covered_ = design_.subset({});
    mean_.clear();
    products_.clear();
    fresh.assign(coordinates.begin(), coordinates.end());
  }
  add(fresh);
  if (covered_.size() <= most_stored) store_products();
}

void Curvature::add(IndexSpan coordinates) {
  const Design fresh = design_.subset(coordinates);
  const Vector sums =
      sample_.problem.options.intercept ? fresh.crossprod(row_weights_) : Vector(fresh.size());
  for (Index j = 0; j < fresh.size(); ++j) {
    const double mean = sums[j] / total_;
    slot_[coordinates[j]] = covered_.size();
    mean_.push_back(mean);
    covered_.index.push_back(fresh.index[j]);
    covered_.center.push_back(fresh.center[j] + (mean == 0 ? 0 : mean / fresh.gain[j]));
    covered_.gain.push_back(fresh.gain[j]);
  }
}

void Curvature::store_products() {
  const Index rows = length(row_weights_);
  const Index most = std::clamp<Index>((Index{1} << 17) / rows, 6, 12);
  while (length(products_) < covered_.size()) {
    sample_.workers.poll();
    const Index first = length(products_);
    const Index count = std::min(most, covered_.size() - first);
    Matrix weighted(rows, count);
    covered_.source->gather(covered_.columns().slice(first, count), {}, weighted.view());
    for (Index j = 0; j < count; ++j) {
      const double gain = covered_.gain[first + j];
      for (Index i = 0; i < rows; ++i) weighted(i, j) *= row_weights_[i] * gain;
    }
    Matrix sums(first + count, count);
    covered_.source->crossprod(covered_.columns().slice(0, first + count), weighted.view(),
                               sums.view());
    for (Index j = 0; j < count; ++j) {
      Vector& row = products_.emplace_back(first + j + 1);
      for (Index i = 0; i < length(row); ++i) row[i] = sums(i, j) * covered_.gain[i];
    }
  }
}

Vector Curvature::scales(IndexSpan coordinates) const {
  const Indices slots = pick(slot_, coordinates);
  Vector out(slots.size());
  if (products_.empty()) {
    const Design chosen = covered_.subset(slots);
    chosen.source->crossprod_squares(chosen.columns(), as_const_column(row_weights_),
                                     as_column(out));
    for (Index j = 0; j < length(out); ++j) out[j] = std::sqrt(out[j]) * chosen.gain[j];
  } else {
    for (Index j = 0; j < length(out); ++j) out[j] = std::sqrt(products_[slots[j]].back());
  }
  for (double& scale : out) scale = scale > 0 && std::isfinite(scale) ? scale : 1;
  return out;
}

std::unique_ptr<Hessian> Curvature::hessian(IndexSpan coordinates, ConstSpan scales) const {
  const Indices slots = pick(slot_, coordinates);
  const Index size = length(slots);
  if (length(products_) < covered_.size()) {
    Design chosen = covered_.subset(slots);
    for (Index j = 0; j < size; ++j) chosen.gain[j] /= scales[j];
    return std::make_unique<ImplicitHessian>(sample_, std::move(chosen), row_weights_);
  }
  Vector gain(size);
  for (Index j = 0; j < size; ++j) gain[j] = 1 / scales[j];
  Matrix entries(size, size);
  for (Index j = 0; j < size; ++j) {
    const Vector& row = products_[slots[j]];
    for (Index i = 0; i < size; ++i) {
      if (slots[i] <= slots[j]) entries(i, j) = entries(j, i) = row[slots[i]] * gain[i] * gain[j];
    }
  }
  return std::make_unique<StoredHessian>(std::move(entries));
}

Vector Curvature::reduced(IndexSpan coordinates, ConstSpan gradient, double slope) const {
  Vector out = pick(gradient, coordinates);
  for (Index j = 0; j < length(out); ++j) out[j] -= mean_[slot_[coordinates[j]]] * slope;
  return out;
}

double Curvature::intercept_change(IndexSpan coordinates, ConstSpan change, double slope) const {
  if (!sample_.problem.options.intercept) return 0;
  return -slope / total_ - kernels().dot(pick(mean_, pick(slot_, coordinates)), change);
}

}  // namespace csmd
