// Two lanes: SSE2 on x86-64, NEON on aarch64, and scalar code elsewhere.
#include "kernels/targets.h"

#define CSMD_ISA baseline
#define CSMD_TARGET

namespace csmd::baseline {

constexpr int kLanes = 2;
constexpr int kTileVectors = 2;
using Pack = double __attribute__((vector_size(16)));

// A partial pack of two lanes has exactly one value.
inline Pack load_first(const double* from, Index /*count*/) { return Pack{*from, 0.0}; }

inline void store_first(double* to, Pack values, Index /*count*/) { *to = values[0]; }

}  // namespace csmd::baseline

#include "kernels/table.h"

const csmd::Kernels& csmd::baseline_kernels() {
  static constexpr Kernels kTable = baseline::table("baseline");
  return kTable;
}
