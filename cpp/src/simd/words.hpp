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

/// The low words of `even` and `odd`, alternately.
inline Words low_halves(Bits even, Bits odd) {
#if defined(__AVX512F__)
  return reinterpret_cast<Words>(_mm512_mask_shuffle_epi32(
      reinterpret_cast<__m512i>(even), 0xAAAA, reinterpret_cast<__m512i>(odd), _MM_PERM_CCAA));
#elif defined(__AVX2__)
  return __builtin_shufflevector(reinterpret_cast<Words>(even), reinterpret_cast<Words>(odd << 32),
                                 0, 9, 2, 11, 4, 13, 6, 15);
#else
  return reinterpret_cast<Words>((even & 0xFFFFFFFF) | odd << 32);
#endif
}

/// Their high words, alternately.
inline Words high_halves(Bits even, Bits odd) {
#if defined(__AVX512F__)
  return reinterpret_cast<Words>(_mm512_mask_shuffle_epi32(
      reinterpret_cast<__m512i>(odd), 0x5555, reinterpret_cast<__m512i>(even), _MM_PERM_DDBB));
#elif defined(__AVX2__)
  return __builtin_shufflevector(reinterpret_cast<Words>(even >> 32), reinterpret_cast<Words>(odd),
                                 0, 9, 2, 11, 4, 13, 6, 15);
#else
  return reinterpret_cast<Words>(even >> 32 | odd >> 32 << 32);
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

#if defined(__AVX2__)
/// Up to 2 kWordLanes words, held in registers.
struct SmallTable {
  Words low, high;

  SmallTable(const std::uint32_t* table, std::size_t size) {
    std::uint32_t copy[2 * kWordLanes] = {};
    __builtin_memcpy(copy, table, size * sizeof *table);
    low = load(copy);
    high = load(copy + kWordLanes);
  }

  Words operator[](Words index) const {
#if defined(__AVX512F__)
    return reinterpret_cast<Words>(_mm512_permutex2var_epi32(reinterpret_cast<__m512i>(low),
                                                             reinterpret_cast<__m512i>(index),
                                                             reinterpret_cast<__m512i>(high)));
#else
    const auto pick = [&](Words from) {
      return reinterpret_cast<Words>(_mm256_permutevar8x32_epi32(reinterpret_cast<__m256i>(from),
                                                                 reinterpret_cast<__m256i>(index)));
    };
    return reinterpret_cast<SignedWords>(index) < 8 ? pick(low) : pick(high);
#endif
  }
};

/// 1 in the first `count` lanes and 0 in the rest. `count` is below 2^31.
inline Words first_ones(std::size_t count) {
  Words lanes;
  for (std::uint32_t lane = 0; lane < kWordLanes; ++lane) lanes[lane] = lane;
  return (lanes - static_cast<std::uint32_t>(count)) >> 31;
}

/// x << shift, or 0 if the shift is 32 or more.
inline Words shift_or_zero(Words x, Words shift) {
#if defined(__AVX512F__)
  return reinterpret_cast<Words>(_mm512_maskz_sllv_epi32(0xFFFF, reinterpret_cast<__m512i>(x),
                                                         reinterpret_cast<__m512i>(shift)));
#else
  return reinterpret_cast<Words>(
      _mm256_sllv_epi32(reinterpret_cast<__m256i>(x), reinterpret_cast<__m256i>(shift)));
#endif
}

/// Adds to out[i] the sum over the lanes of nibble i of `low`, and to out[8 + i] that of `high`.
inline void add_nibble_sums(Words low, Words high, std::uint32_t* out) {
  // Each 64-bit lane gets one word of both, with the even and the odd nibbles spread to bytes.
  constexpr std::uint64_t kNibbles = 0x0F0F0F0F0F0F0F0F;
  const Bits a = reinterpret_cast<Bits>(low), b = reinterpret_cast<Bits>(high);
  const auto first = reinterpret_cast<Bits>(low_halves(a, b)),
             second = reinterpret_cast<Bits>(high_halves(a, b));
  const Bits even = (first & kNibbles) + (second & kNibbles);
  const Bits odd = (first >> 4 & kNibbles) + (second >> 4 & kNibbles);
#if defined(__AVX512F__)
  const auto x = reinterpret_cast<__m512i>(even), y = reinterpret_cast<__m512i>(odd);
  const auto wide = reinterpret_cast<Bits>(_mm512_unpacklo_epi8(x, y)) +
                    reinterpret_cast<Bits>(_mm512_unpackhi_epi8(x, y));
  const auto four = __builtin_shufflevector(wide, wide, 0, 1, 2, 3) +
                    __builtin_shufflevector(wide, wide, 4, 5, 6, 7);
#else
  const auto x = reinterpret_cast<__m256i>(even), y = reinterpret_cast<__m256i>(odd);
  const auto four = reinterpret_cast<Bits>(_mm256_unpacklo_epi8(x, y)) +
                    reinterpret_cast<Bits>(_mm256_unpackhi_epi8(x, y));
#endif
  const auto bytes = reinterpret_cast<__m128i>(__builtin_shufflevector(four, four, 0, 1) +
                                               __builtin_shufflevector(four, four, 2, 3));
#if defined(__AVX512F__)
  store(out, load(out) + reinterpret_cast<Words>(_mm512_maskz_cvtepu8_epi32(0xFFFF, bytes)));
#else
  store(out, load(out) + reinterpret_cast<Words>(_mm256_cvtepu8_epi32(bytes)));
  store(out + 8,
        load(out + 8) + reinterpret_cast<Words>(_mm256_cvtepu8_epi32(_mm_srli_si128(bytes, 8))));
#endif
}
#endif

inline Doubles load_as_doubles(const std::uint16_t* from) {
#if defined(__AVX512F__)
  const __m128i narrow = _mm_loadu_si128(reinterpret_cast<const __m128i*>(from));
  return _mm512_maskz_cvtepi32_pd(0xFF, _mm256_cvtepu16_epi32(narrow));
#elif defined(__AVX2__)
  const __m128i narrow = _mm_loadl_epi64(reinterpret_cast<const __m128i*>(from));
  return _mm256_cvtepi32_pd(_mm_cvtepu16_epi32(narrow));
#else
  return Doubles{static_cast<double>(from[0]), static_cast<double>(from[1])};
#endif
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
