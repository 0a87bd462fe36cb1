// Exponentials and logarithms of vectors, good to about two units in the last place. They use only
// correctly rounded operations, so every level gives the same bits. For *.kernel.cpp files only.
#pragma once

#include "simd/doubles.hpp"

namespace rmsgof {
namespace {

// log 2, split so that the high part times an exponent is exact.
constexpr double kLog2High = 0x1.62e42fee00000p-1;
constexpr double kLog2Low = 0x1.a39ef35793c76p-33;
// Adding this to a small number rounds it to an integer, which lands in the low bits.
constexpr double kRounder = 0x1.8p52;

/// (exp(r) - 1 - r) / r^2 for |r| <= 0.35, by Taylor's series.
inline Doubles exp_remainder(Doubles r) {
  const Doubles r2 = r * r, r4 = r2 * r2;
  const Doubles low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
  const Doubles middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
  const Doubles high =
      (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600 + r * (1.0 / 6227020800));
  return low + r4 * (middle + r4 * high);
}

/// exp(x). Flushes to 0 below -708 and overflows above 709.
inline Doubles exp(Doubles x) {
  const Doubles shifted = x * 0x1.71547652b82fep0 + kRounder;
  const Doubles k = shifted - kRounder;
  const Doubles r = (x - k * kLog2High) - k * kLog2Low;
  const Doubles mantissa = 1.0 + (r + r * r * exp_remainder(r));
  const Doubles value = from_bits(bits_of(mantissa) + (bits_of(shifted) << 52));
  return x < -708.0 ? Doubles{} : x > 709.0 ? splat(kInfinity) : value;
}

/// The logarithm of a ratio, in pieces: log(a / b) = octaves log 2 + 2 (v + cubic), |v| <= 0.21.
struct LogRatio {
  Doubles octaves, v, cubic;

  Doubles value() const { return octaves * kLog2High + (2.0 * (v + cubic) + octaves * kLog2Low); }
};

/// For normal, positive a and b with a < 2^1022. Accurate even when a is close to b.
inline LogRatio log_ratio(Doubles a, Doubles b) {
  // The difference of the bit patterns is log2(a / b) in fixed point, to within 0.09.
  const Bits biased = (bits_of(a) - bits_of(b) + (Bits{} + (4097ull << 51))) >> 52;
  const Doubles octaves = from_bits(bits_of(splat(kRounder)) + biased) - (kRounder + 2048);
  const Doubles near = from_bits(bits_of(b) + ((biased - 2048) << 52));
  const Doubles v = (a - near) / (a + near);
  const Doubles w = v * v, w2 = w * w, w4 = w2 * w2;
  const Doubles low = (1.0 / 3 + w * (1.0 / 5)) + w2 * (1.0 / 7 + w * (1.0 / 9));
  const Doubles middle = (1.0 / 11 + w * (1.0 / 13)) + w2 * (1.0 / 15 + w * (1.0 / 17));
  const Doubles high = (1.0 / 19 + w * (1.0 / 21)) + w2 * (1.0 / 23);
  return {octaves, v, v * w * (low + w4 * (middle + w4 * high))};
}

/// log(x) for normal, positive x < 2^1022.
inline Doubles log(Doubles x) { return log_ratio(x, splat(1.0)).value(); }

}  // namespace
}  // namespace rmsgof
