// Vectors of 32-bit words at the width of the level being compiled. For *.kernel.cpp files only.
#pragma once

#include "simd/doubles.hpp"

namespace rmsgof {
namespace {

constexpr std::size_t kWordLanes = 2 * kLanes;

using Words = std::uint32_t __attribute__((vector_size(4 * kWordLanes)));
using SignedWords = std::int32_t __attribute__((vector_size(4 * kWordLanes)));

inline Words load(const std::uint32_t* from) {
  Words x;
  __builtin_memcpy(&x, from, sizeof x);
  return x;
}

inline void store(std::uint32_t* to, Words x) { __builtin_memcpy(to, &x, sizeof x); }

inline Words gather(const std::uint32_t* table, Words index) {
#if defined(__AVX512F__)
  return reinterpret_cast<Words>(_mm512_mask_i32gather_epi32(
      _mm512_setzero_si512(), 0xFFFF, reinterpret_cast<__m512i>(index), table, 4));
#elif defined(__AVX2__)
  return reinterpret_cast<Words>(_mm256_i32gather_epi32(reinterpret_cast<const int*>(table),
                                                        reinterpret_cast<__m256i>(index), 4));
#else
  return Words{table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
#endif
}

inline bool any_equal(Words a, Words b) {
#if defined(__AVX512F__)
  return _mm512_cmpeq_epi32_mask(reinterpret_cast<__m512i>(a), reinterpret_cast<__m512i>(b)) != 0;
#elif defined(__AVX2__)
  return _mm256_movemask_epi8(reinterpret_cast<__m256i>(a == b)) != 0;
#elif defined(__SSE2__)
  return _mm_movemask_epi8(reinterpret_cast<__m128i>(a == b)) != 0;
#else
  const Bits equal = reinterpret_cast<Bits>(a == b);
  return (equal[0] | equal[1]) != 0;
#endif
}

/// The low 32 bits of each 64-bit lane, times `factor`.
inline Bits multiply_low(Bits x, std::uint32_t factor) {
  const Bits factors = Bits{} + factor;
#if defined(__AVX512F__)
  return reinterpret_cast<Bits>(_mm512_maskz_mul_epu32(0xFF, reinterpret_cast<__m512i>(x),
                                                       reinterpret_cast<__m512i>(factors)));
#elif defined(__AVX2__)
  return reinterpret_cast<Bits>(
      _mm256_mul_epu32(reinterpret_cast<__m256i>(x), reinterpret_cast<__m256i>(factors)));
#elif defined(__SSE2__)
  return reinterpret_cast<Bits>(
      _mm_mul_epu32(reinterpret_cast<__m128i>(x), reinterpret_cast<__m128i>(factors)));
#else
  return (x & 0xFFFFFFFF) * factors;
#endif
}

inline std::uint32_t sum(Words x) {
  using Four = std::uint32_t __attribute__((vector_size(16)));
#if defined(__AVX512F__)
  const auto eight = __builtin_shufflevector(x, x, 0, 1, 2, 3, 4, 5, 6, 7) +
                     __builtin_shufflevector(x, x, 8, 9, 10, 11, 12, 13, 14, 15);
#elif defined(__AVX2__)
  const Words eight = x;
#endif
#if defined(__AVX2__)
  Four four = __builtin_shufflevector(eight, eight, 0, 1, 2, 3) +
              __builtin_shufflevector(eight, eight, 4, 5, 6, 7);
#else
  Four four = x;
#endif
  four += Four{four[2], four[3], four[0], four[1]};
  four += Four{four[1], four[0], four[3], four[2]};
  return four[0];
}

/// kLanes words below 2^31, as doubles.
inline Doubles load_as_doubles(const std::uint32_t* from) {
#if defined(__AVX512F__)
  return _mm512_maskz_cvtepi32_pd(0xFF, _mm256_loadu_si256(reinterpret_cast<const __m256i*>(from)));
#elif defined(__AVX2__)
  return _mm256_cvtepi32_pd(_mm_loadu_si128(reinterpret_cast<const __m128i*>(from)));
#else
  return Doubles{static_cast<double>(static_cast<std::int32_t>(from[0])),
                 static_cast<double>(static_cast<std::int32_t>(from[1]))};
#endif
}

}  // namespace
}  // namespace rmsgof
