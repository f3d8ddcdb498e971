// The samples of a fit whose regressors are on shards. The coordinator has each row's response,
// weight, offset and fold, and runs the same solver as on a matrix.
#pragma once

#include "solver/rows/samples.h"
#include "solver/shards/distant_sample.h"

namespace csmd {

class Coordinator final : public Samples {
 public:
  // `level` has been taken out of the responses.
  Coordinator(const Dataset& data, const Activation& activation, const Split& split,
              const Vector& level, Transport transport, Workers& workers);

  Sample& operator[](Index fit) override { return distant_[fit]; }
  Survey survey(const std::vector<Model>& models) override;
  std::vector<FullGradient> sweep(const std::vector<Probe>& probes, ConstSpan center,
                                  Digits digits) override;
  void run(Index count, const std::function<void(Index)>& task) override {
    exchange_.run(count, task);
  }

 private:
  Exchange exchange_;
  std::deque<DistantSample> distant_;
};

}  // namespace csmd
