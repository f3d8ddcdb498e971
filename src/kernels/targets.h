// The instruction sets that this build has kernels for.
#pragma once

#include "kernels/kernels.h"

// MinGW does not align the stack for AVX registers, so Windows gets the baseline alone.
#if defined(__x86_64__) && !defined(_WIN32)
#define CSMD_HAS_AVX 1
#endif

namespace csmd {

const Kernels& baseline_kernels();
#ifdef CSMD_HAS_AVX
const Kernels& avx2_kernels();
const Kernels& avx512_kernels();
#endif

}  // namespace csmd
