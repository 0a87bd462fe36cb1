// Vectors of bytes, at most 32 wide. For *.kernel.cpp files only.
#pragma once

#include "simd/doubles.hpp"

namespace rmsgof {
namespace {

constexpr std::size_t kByteLanes = kLanes > 2 ? 32 : 16;
using Bytes = std::uint8_t __attribute__((vector_size(kByteLanes)));
using SignedBytes = std::int8_t __attribute__((vector_size(kByteLanes)));

inline Bytes load(const std::uint8_t* from) {
  Bytes x;
  __builtin_memcpy(&x, from, sizeof x);
  return x;
}

inline void store(std::uint8_t* to, Bytes x) { __builtin_memcpy(to, &x, sizeof x); }

/// Returns `x`, but the optimiser cannot know that.
inline SignedBytes opaque(SignedBytes x) {
#if defined(__SSE2__)
  asm("" : "+x"(x));
#endif
  return x;
}

/// Adds the bytes to as many 16-bit numbers.
inline void add_widened(std::uint16_t* to, Bytes x) {
#if defined(__AVX2__)
  const auto all = reinterpret_cast<__m256i>(x);
  auto* const sums = reinterpret_cast<__m256i*>(to);
  const __m128i halves[] = {_mm256_castsi256_si128(all), _mm256_extracti128_si256(all, 1)};
  for (int i = 0; i < 2; ++i) {
    _mm256_storeu_si256(
        sums + i, _mm256_add_epi16(_mm256_loadu_si256(sums + i), _mm256_cvtepu8_epi16(halves[i])));
  }
#else
  using Wide = std::uint16_t __attribute__((vector_size(2 * kByteLanes)));
  Wide sums;
  __builtin_memcpy(&sums, to, sizeof sums);
  sums += __builtin_convertvector(x, Wide);
  __builtin_memcpy(to, &sums, sizeof sums);
#endif
}

}  // namespace
}  // namespace rmsgof
