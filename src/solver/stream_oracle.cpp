#include "solver/stream_oracle.h"

#include <algorithm>

#include "base/error.h"

namespace csmd {

double StreamOracle::gradient(ConstSpan x, Index batch_size, Span out) {
  std::fill(out.begin(), out.end(), 0.0);
  double loss = 0;
  for (Index left = batch_size; left > 0;) {
    workers_.poll();
    const Chunk chunk = stream_->next(left, {});
    if (chunk.rows() == 0) throw Error("The data ran out before the budget did.");
    Vector link(chunk.rows());
    Vector residual(chunk.rows());
    Vector deviance(chunk.rows());
    stream_->multiply(x, link);
    for (Index i = 0; i < chunk.offset.size(); ++i) link[i] += chunk.offset[i];
    activation_->residual(link, chunk.y, residual);
    activation_->deviance(link, chunk.y, deviance);
    for (Index i = 0; i < chunk.rows(); ++i) {
      const double share = chunk.weight(i) / static_cast<double>(batch_size);
      residual[i] *= share;
      loss += share * deviance[i] / 2;
    }
    stream_->crossprod(residual, out);
    left -= chunk.rows();
  }
  return loss;
}

}  // namespace csmd
