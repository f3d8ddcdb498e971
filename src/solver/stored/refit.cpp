#include "solver/stored/refit.h"

#include "geometry/noise.h"
#include "solver/stored/refit_rank.h"

namespace csmd {
namespace {

// The selected blocks, largest first: of dependent columns the first stays.
std::vector<Candidate> selected_blocks(const WorkingSet& set, ConstSpan coefficients) {
  const Penalty& penalty = set.penalty();
  std::vector<std::pair<double, Candidate>> blocks;
  for (const Index block : penalty.nonzero_blocks(coefficients)) {
    Candidate candidate;
    double size = 0;
    for (const Index j : penalty.coordinates({&block, 1})) {
      if (set.design().gain[j] == 0) continue;
      candidate.columns.push_back(j);
      size = std::hypot(size, coefficients[j]);
    }
    if (candidate.columns.empty()) continue;
    candidate.threshold = std::pow(noise_peak(set.usable_blocks(), length(candidate.columns)), 2);
    blocks.emplace_back(size, std::move(candidate));
  }
  std::stable_sort(blocks.begin(), blocks.end(),
                   [](const auto& a, const auto& b) { return a.first > b.first; });
  std::vector<Candidate> out;
  out.reserve(blocks.size());
  for (auto& block : blocks) out.push_back(std::move(block.second));
  return out;
}

}  // namespace

std::optional<Refitted> refit(Sample& sample, const WorkingSet& set, Estimate estimate,
                              bool prune) {
  estimate.coefficients.resize(set.design().size());
  if (set.penalty().matrix_shape()) return refit_rank(sample, set, estimate, prune);

  std::vector<Candidate> blocks = selected_blocks(set, estimate.coefficients);
  Indices support;
  for (const Candidate& block : blocks) {
    support.insert(support.end(), block.columns.begin(), block.columns.end());
  }
  // Groups can bring more columns than there are rows. The smallest would be pruned anyway.
  if (prune && spare_rows(sample, length(support)) < 1) {
    for (; 4 * length(support) > 3 * sample.rows; blocks.pop_back()) {
      support.resize(support.size() - blocks.back().columns.size());
    }
  }
  if (spare_rows(sample, length(support)) < 1) return std::nullopt;
  Newton newton(sample, set.design(), estimate, support);
  if (!newton.converge()) return std::nullopt;
  if (prune && newton.eliminate(std::move(blocks)) && !newton.converge()) return std::nullopt;
  return newton.result();
}

}  // namespace csmd
