// Vectors of complex numbers, and their elementary functions. For *.kernel.cpp files only.
#pragma once

#include "simd/elementary.hpp"

namespace rmsgof {
namespace {

constexpr double kPi = 0x1.921fb54442d18p1;

struct Complexes {
  Doubles re, im;
};

inline Complexes operator+(Complexes a, Complexes b) { return {a.re + b.re, a.im + b.im}; }
inline Complexes operator-(Complexes a, Complexes b) { return {a.re - b.re, a.im - b.im}; }
inline Complexes operator+(double a, Complexes b) { return {a + b.re, b.im}; }
inline Complexes operator-(double a, Complexes b) { return {a - b.re, -b.im}; }
inline Complexes operator*(double a, Complexes b) { return {a * b.re, a * b.im}; }
inline Complexes operator*(Doubles a, Complexes b) { return {a * b.re, a * b.im}; }
inline Complexes operator*(Complexes a, Complexes b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

inline Doubles max(Doubles a, Doubles b) {
#if defined(__AVX512F__)
  return _mm512_maskz_max_pd(0xFF, a, b);
#else
  return a > b ? a : b;
#endif
}

inline double largest_lane(Doubles x) {
  double largest = x[0];
  for (std::size_t lane = 1; lane < kLanes; ++lane) largest = x[lane] > largest ? x[lane] : largest;
  return largest;
}

inline Doubles norm(Complexes z) { return z.re * z.re + z.im * z.im; }
inline Doubles nearest_integer(Doubles x) { return (x + kRounder) - kRounder; }

/// 1 / z, for z whose square is in range.
inline Complexes reciprocal(Complexes z) { return (1.0 / norm(z)) * Complexes{z.re, -z.im}; }

/// The power of two that brings z near the unit circle. Adds the exponent removed to `octaves`.
inline Doubles normalizer(Complexes z, Doubles& octaves) {
  const Bits biased = bits_of(abs(z.re) + abs(z.im)) >> 52;
  octaves += from_bits(bits_of(splat(kRounder)) + biased) - (kRounder + 1023);
  return from_bits((2046 - biased) << 52);
}

/// The argument of z, in [-pi, pi].
inline Doubles arg(Complexes z) {
  const Doubles x = abs(z.re), y = abs(z.im);
  const Doubles large = x > y ? x : y, small = x > y ? y : x;
  // Turning back by 0, pi / 8 or pi / 4 leaves a tangent below 0.2 for Gregory's series.
  const auto high = small > 0.668 * large, middle = small > 0.199 * large;
  const Doubles tangent = high ? splat(1.0) : middle ? splat(0x1.a827999fcef32p-2) : Doubles{};
  const Doubles turned = high ? splat(kPi / 4) : middle ? splat(kPi / 8) : Doubles{};
  const Doubles t = (small - tangent * large) / (large + tangent * small);
  const Doubles w = t * t, w2 = w * w, w4 = w2 * w2;
  const Doubles first = (1.0 / 3 - w * (1.0 / 5)) + w2 * (1.0 / 7 - w * (1.0 / 9));
  const Doubles second = (1.0 / 11 - w * (1.0 / 13)) + w2 * (1.0 / 15 - w * (1.0 / 17));
  const Doubles third = (1.0 / 19 - w * (1.0 / 21)) + w2 * (1.0 / 23);
  const Doubles octant = turned + (t - t * w * (first + w4 * (second + w4 * third)));
  const Doubles quadrant = x > y ? octant : kPi / 2 - octant;
  const Doubles half = z.re < 0.0 ? kPi - quadrant : quadrant;
  return from_bits(bits_of(half) | (bits_of(z.im) >> 63 << 63));
}

/// log(z 2^octaves), with the imaginary part that lies nearest to `angle`.
inline Complexes log_near(Complexes z, Doubles octaves, Doubles angle) {
  const Complexes unit = normalizer(z, octaves) * z;
  const Doubles principal = arg(unit);
  return {octaves * kLog2High + (0.5 * log(norm(unit)) + octaves * kLog2Low),
          principal + 2 * kPi * nearest_integer((angle - principal) * (0.5 / kPi))};
}

/// log(whole), where whole = 1 + excess > 0 and `excess` is the more accurate when small.
inline Doubles log_with_excess(Doubles whole, Doubles excess) {
  return log(whole) + (abs(excess) < 0.5 ? (excess - (whole - 1.0)) / whole : Doubles{});
}

inline Complexes exp(Complexes z) {
  // A phase this large has no digits left; it arises only where the modulus is negligible.
  const Doubles phase = abs(z.im) < 1e15 ? z.im : Doubles{};
  const Doubles shifted = phase * (2 / kPi) + kRounder, k = shifted - kRounder;
  const Doubles r = (phase - k * 0x1.921fb544p0) - k * 0x1.0b4611a626331p-34;
  const Doubles w = r * r, w2 = w * w, w4 = w2 * w2;
  const Doubles odd_low = (1.0 / 6 - w * (1.0 / 120)) + w2 * (1.0 / 5040 - w * (1.0 / 362880));
  const Doubles odd_high = (1.0 / 39916800 - w * (1.0 / 6227020800)) +
                           w2 * (1.0 / 1307674368000 - w * (1.0 / 355687428096000));
  const Doubles even_low = (1.0 / 2 - w * (1.0 / 24)) + w2 * (1.0 / 720 - w * (1.0 / 40320));
  const Doubles even_high = (1.0 / 3628800 - w * (1.0 / 479001600)) +
                            w2 * (1.0 / 87178291200 - w * (1.0 / 20922789888000));
  const Doubles sine = r - r * w * (odd_low + w4 * odd_high);
  const Doubles cosine = 1.0 - w * (even_low + w4 * even_high);
  const Bits quarter_turns = bits_of(shifted);
  const auto odd = (quarter_turns & 1) != 0;
  const Doubles modulus = from_bits(bits_of(exp(z.re)) ^ (quarter_turns >> 1 << 63));
  return modulus * Complexes{odd ? -sine : cosine, odd ? cosine : sine};
}

}  // namespace
}  // namespace rmsgof
