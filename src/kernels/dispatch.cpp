#include "base/error.h"
#include "kernels/targets.h"

namespace csmd {
namespace {

const Kernels*& current() {
  static const Kernels* chosen = available_kernels().front();
  return chosen;
}

}  // namespace

std::vector<const Kernels*> available_kernels() {
  std::vector<const Kernels*> sets;
#ifdef CSMD_HAS_AVX
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
    sets.push_back(&avx512_kernels());
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    sets.push_back(&avx2_kernels());
  }
#endif
  sets.push_back(&baseline_kernels());
  return sets;
}

const Kernels& kernels() { return *current(); }

void use_kernels(const std::string& name) {
  for (const Kernels* set : available_kernels()) {
    if (name == set->name) {
      current() = set;
      return;
    }
  }
  throw Error("This processor cannot run the kernels \"" + name + "\".");
}

}  // namespace csmd
