// Arithmetic on one register of doubles.
#pragma once

#include <cstring>

#include "kernels/kernels.h"

#define CSMD_INLINE CSMD_TARGET __attribute__((always_inline)) inline

namespace csmd::CSMD_ISA {

using Bits = std::uint64_t __attribute__((vector_size(sizeof(Pack))));

constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63;

CSMD_INLINE Pack broadcast(double value) { return value - Pack{}; }

CSMD_INLINE Pack load(const double* from) {
  Pack values;
  std::memcpy(&values, from, sizeof values);
  return values;
}

// With fewer than kLanes values left, the other lanes are zero and no memory beyond is touched.
CSMD_INLINE Pack load(const double* from, Index left) {
  return left >= kLanes ? load(from) : load_first(from, left);
}

CSMD_INLINE void store(double* to, Pack values, Index left) {
  if (left >= kLanes) {
    std::memcpy(to, &values, sizeof values);
  } else {
    store_first(to, values, left);
  }
}

CSMD_INLINE double total(Pack values) {
  double even = values[0];
  double odd = values[1];
#pragma GCC unroll 4
  for (int lane = 2; lane < kLanes; lane += 2) {
    even += values[lane];
    odd += values[lane + 1];
  }
  return even + odd;
}

CSMD_INLINE Bits bits(Pack values) { return reinterpret_cast<Bits>(values); }
CSMD_INLINE Pack from_bits(Bits values) { return reinterpret_cast<Pack>(values); }
CSMD_INLINE Pack abs(Pack x) { return from_bits(bits(x) & ~kSignBit); }
CSMD_INLINE Pack min(Pack a, Pack b) { return a < b ? a : b; }
CSMD_INLINE Pack max(Pack a, Pack b) { return a > b ? a : b; }

// A NaN in `x` passes through.
CSMD_INLINE Pack clamp(Pack x, Pack low, Pack high) { return min(high, max(low, x)); }

CSMD_INLINE Pack with_sign(Pack magnitude, Pack of) {
  return from_bits(bits(magnitude) | (bits(of) & kSignBit));
}

// ln 2 in two parts; the first has few enough digits for its multiples to be exact.
constexpr double kLn2High = 0x1.62e42feep-1;
constexpr double kLn2Low = 0x1.a39ef35793c76p-33;

// Saturates outside [-708, 709], so the result is always a normal number.
CSMD_INLINE Pack exp(Pack x) {
  constexpr double kRounder = 0x1.8p52;  // adding it leaves the nearest integer in the low bits
  x = clamp(x, broadcast(-708), broadcast(709));
  const Pack shifted = x * 1.4426950408889634 + kRounder;
  const Pack whole = shifted - kRounder;
  const Pack rest = x - whole * kLn2High - whole * kLn2Low;
  double factorial = 6227020800.0;  // 13!
  Pack series = broadcast(1 / factorial);
#pragma GCC unroll 13
  for (int order = 13; order > 0; --order) {
    factorial /= order;
    series = series * rest + 1 / factorial;
  }
  return series * from_bits((bits(shifted) + 1023) << 52);
}

// For positive normal numbers: x = 2^e m with m near 1, and ln m = 2 atanh((m - 1) / (m + 1)).
CSMD_INLINE Pack log(Pack x) {
  constexpr std::uint64_t kOne = 0x3ff0000000000000;
  constexpr std::uint64_t kRootHalf = 0x3fe6a09e667f3bcd;
  const Bits biased = (bits(x) + (kOne - kRootHalf)) >> 52;
  const Pack mantissa = from_bits(bits(x) - (biased << 52) + kOne);
  const Pack exponent = from_bits(biased | bits(broadcast(0x1p52))) - (0x1p52 + 1023);
  const Pack ratio = (mantissa - 1.0) / (mantissa + 1.0);
  const Pack square = ratio * ratio;
  Pack series = broadcast(2.0 / 21);
#pragma GCC unroll 10
  for (int order = 19; order > 0; order -= 2) series = series * square + 2.0 / order;
  return exponent * kLn2High + (series * ratio + exponent * kLn2Low);
}

// x^exponent for x >= 0, and zero where that is below 1e-300: subnormal numbers are slow.
CSMD_INLINE Pack pow(Pack x, double exponent) {
  const Pack smallest = broadcast(std::numeric_limits<double>::min());
  const Pack power = log(max(smallest, x)) * exponent;
  const Pack value = power < -690.0 ? Pack{} : exp(power);
  return x < smallest ? Pack{} : (x < kInfinity ? value : x);
}

}  // namespace csmd::CSMD_ISA
