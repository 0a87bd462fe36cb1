// Vectors of doubles at the width of the level being compiled. For *.kernel.cpp files only.
#pragma once

#include <cstddef>
#include <cstdint>

#include "numeric/constants.hpp"

#if defined(__SSE2__)
#include <immintrin.h>
#endif

namespace rmsgof {
namespace {

#if defined(__AVX512F__)
constexpr std::size_t kLanes = 8;
#elif defined(__AVX2__)
constexpr std::size_t kLanes = 4;
#else
constexpr std::size_t kLanes = 2;
#endif

using Doubles = double __attribute__((vector_size(8 * kLanes)));
using Integers = std::int64_t __attribute__((vector_size(8 * kLanes)));
using Bits = std::uint64_t __attribute__((vector_size(8 * kLanes)));

constexpr double kSmallestNormal = 0x1p-1022;

inline Doubles splat(double value) { return value - Doubles{}; }
inline Bits bits_of(Doubles x) { return reinterpret_cast<Bits>(x); }
inline Doubles from_bits(Bits x) { return reinterpret_cast<Doubles>(x); }

inline Doubles load(const double* from) {
  Doubles x;
  __builtin_memcpy(&x, from, sizeof x);
  return x;
}

inline void store(double* to, Doubles x) { __builtin_memcpy(to, &x, sizeof x); }

#if defined(__AVX2__) && !defined(__AVX512F__)
inline __m256i first_lanes(std::size_t count) {
  return reinterpret_cast<__m256i>(Integers{0, 1, 2, 3} < static_cast<std::int64_t>(count));
}
#endif

/// The first min(count, kLanes) values, then zeros. Reads nothing beyond them.
inline Doubles load_first(const double* from, std::size_t count) {
  if (count >= kLanes) return load(from);
#if defined(__AVX512F__)
  return _mm512_maskz_loadu_pd(static_cast<__mmask8>((1u << count) - 1), from);
#elif defined(__AVX2__)
  return _mm256_maskload_pd(from, first_lanes(count));
#else
  return Doubles{count > 0 ? from[0] : 0.0, 0.0};
#endif
}

/// Writes the first min(count, kLanes) lanes.
inline void store_first(double* to, std::size_t count, Doubles x) {
  if (count >= kLanes) return store(to, x);
#if defined(__AVX512F__)
  _mm512_mask_storeu_pd(to, static_cast<__mmask8>((1u << count) - 1), x);
#elif defined(__AVX2__)
  _mm256_maskstore_pd(to, first_lanes(count), x);
#else
  if (count > 0) to[0] = x[0];
#endif
}

inline Doubles sqrt(Doubles x) {
#if defined(__AVX512F__)
  return _mm512_maskz_sqrt_pd(0xFF, x);
#elif defined(__AVX2__)
  return _mm256_sqrt_pd(x);
#elif defined(__SSE2__)
  return _mm_sqrt_pd(x);
#else
  return Doubles{__builtin_sqrt(x[0]), __builtin_sqrt(x[1])};
#endif
}

inline Doubles abs(Doubles x) { return from_bits(bits_of(x) << 1 >> 1); }

/// The table's entries at these whole, non-negative places.
inline Doubles gather(const double* table, Doubles places) {
  const Bits at = bits_of(places + 0x1p52) & 0xFFFFFFFF;
  Doubles x;
#pragma GCC unroll 8
  for (std::size_t lane = 0; lane < kLanes; ++lane) x[lane] = table[at[lane]];
  return x;
}

/// Bit i says whether lane i of a comparison holds.
inline unsigned lane_bits(Integers holds) {
#if defined(__AVX512F__)
  return _mm512_movepi64_mask(reinterpret_cast<__m512i>(holds));
#elif defined(__AVX2__)
  return static_cast<unsigned>(_mm256_movemask_pd(reinterpret_cast<__m256d>(holds)));
#else
  return static_cast<unsigned>((holds[0] & 1) | (holds[1] & 2));
#endif
}

/// A running sum whose rounding is the same at every level: element i always goes to the
/// (i mod 8)th of eight partial sums, and those are added in one fixed order.
struct OrderedSum {
  static constexpr std::size_t kWidth = 8;
  static constexpr std::size_t kParts = kWidth / kLanes;
  Doubles part[kParts] = {};

  // ((s0 + s4) + (s2 + s6)) + ((s1 + s5) + (s3 + s7))
  double total() const {
#if defined(__AVX512F__)
    const auto four = __builtin_shufflevector(part[0], part[0], 0, 1, 2, 3) +
                      __builtin_shufflevector(part[0], part[0], 4, 5, 6, 7);
#elif defined(__AVX2__)
    const Doubles four = part[0] + part[1];
#endif
#if defined(__AVX2__)
    const auto two =
        __builtin_shufflevector(four, four, 0, 1) + __builtin_shufflevector(four, four, 2, 3);
#else
    const Doubles two = (part[0] + part[2]) + (part[1] + part[3]);
#endif
    return two[0] + two[1];
  }
};

/// Calls visit(part, start, count) on consecutive vectors covering [0, size). `part` indexes
/// OrderedSum::part, and `count` (at least 1) is the argument for load_first and store_first.
template <class Visit>
[[gnu::always_inline]] inline void for_each_vector(std::size_t size, Visit visit) {
  std::size_t i = 0;
  for (; i + OrderedSum::kWidth <= size; i += OrderedSum::kWidth) {
#pragma GCC unroll 4
    for (std::size_t part = 0; part < OrderedSum::kParts; ++part) {
      visit(part, i + part * kLanes, kLanes);
    }
  }
#pragma GCC unroll 4
  for (std::size_t part = 0; part < OrderedSum::kParts; ++part) {
    const std::size_t start = i + part * kLanes;
    if (start < size) visit(part, start, size - start);
  }
}

}  // namespace
}  // namespace rmsgof
