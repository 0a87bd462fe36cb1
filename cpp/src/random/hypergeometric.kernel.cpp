// Stadlober's ratio of uniforms (1990), algorithm HRUA. Each round makes one attempt for every
// variate that is still wanted.
#include "random/hypergeometric_kernels.hpp"
#include "simd/elementary.hpp"
#include "simd/words.hpp"

namespace rmsgof {
namespace {

// The hats of the variates that are still wanted.
struct Hats {
  enum Field { kTaken, kMarked, kRest, kCentre, kWidth, kPeak, kFields };
  alignas(64) double fields[kFields][kVariatesAtOnce];
  std::size_t owners[kVariatesAtOnce];
};

// For 0 <= x < 2^51.
inline Doubles floor_of(Doubles x) {
  const Doubles nearest = (x + 0x1p52) - 0x1p52;
  return nearest > x ? nearest - 1.0 : nearest;
}

// The log-probability of k, negated and up to a constant.
[[gnu::always_inline]] inline Doubles surprisal(const double* log_factorials, Doubles k,
                                                Doubles taken, Doubles marked, Doubles rest) {
  const auto f = [&](Doubles n)
                     __attribute__((always_inline)) { return gather(log_factorials, n); };
  return (f(k) + f(taken - k)) + (f(marked - k) + f(rest + k));
}

// Uniform on (0, 1), to 2^-52. The last factor makes up for the one word that CMWC never yields.
inline Doubles uniforms(const std::uint32_t* words) {
  const Bits fraction = reinterpret_cast<Bits>(load(words)) >> 12;
  return (from_bits(fraction | bits_of(splat(1))) - (1 - 0x1p-53)) * (1 + 0x1p-32);
}

void draw_hypergeometrics(const double* taken, const double* marked, const double* total,
                          std::size_t count, const double* log_factorials, Stream& stream,
                          double* out) {
  Hats hats;
  for (std::size_t i = 0; i < count; i += kLanes) {
    const Doubles t = load(taken + i), m = load(marked + i), n = load(total + i), rest = n - t - m;
    const Doubles size = n < 2.0 ? splat(2) : n, scale = 1.0 / (size * size * (size - 1.0));
    const Doubles variance = (t * m) * ((n - m) * (n - t)) * scale;
    const Doubles mode = floor_of((t + 1.0) * (m + 1.0) / (n + 2.0));
    store(hats.fields[Hats::kTaken] + i, t);
    store(hats.fields[Hats::kMarked] + i, m);
    store(hats.fields[Hats::kRest] + i, rest);
    store(hats.fields[Hats::kCentre] + i, t * m * (size * (size - 1.0)) * scale + 0.5);
    // A variate that has one value alone needs no more than one attempt.
    const Doubles width = 1.7155277699214135 * sqrt(variance + 0.5) + 0.8989161620588988;
    store(hats.fields[Hats::kWidth] + i, variance > 0.0 ? width : Doubles{});
    store(hats.fields[Hats::kPeak] + i, surprisal(log_factorials, mode, t, m, rest));
  }
  for (std::size_t i = 0; i < count; ++i) hats.owners[i] = i;

  while (count > 0) {
    // Whole groups of eight at every level, so that all levels use the same words.
    const std::size_t words_each = (count + 7) / 8 * 16;
    alignas(64) std::uint32_t words[4 * kVariatesAtOnce];
    stream.fill(words, 2 * words_each);
    alignas(64) double values[kVariatesAtOnce];
    std::uint64_t refused = 0;
    for (std::size_t i = 0; i < count; i += kLanes) {
      const auto field = [&](Hats::Field which) { return load(hats.fields[which] + i); };
      const Doubles t = field(Hats::kTaken), m = field(Hats::kMarked), rest = field(Hats::kRest);
      const Doubles u = uniforms(words + 2 * i), v = uniforms(words + words_each + 2 * i);
      const Doubles x = field(Hats::kCentre) + field(Hats::kWidth) * (v - 0.5) / u;
      const Doubles least = rest < 0.0 ? -rest : Doubles{}, most = t < m ? t : m;
      const Integers inside = (x >= least) & (x < most + 1.0);
      const Doubles k = floor_of(inside ? x : least);
      const Doubles height = exp(field(Hats::kPeak) - surprisal(log_factorials, k, t, m, rest));
      store(values + i, k);
      refused |= std::uint64_t{lane_bits(~(inside & (u * u <= height)))} << i;
    }
    for (std::size_t i = 0; i < count; ++i) out[hats.owners[i]] = values[i];
    refused &= (std::uint64_t{1} << count) - 1;
    for (count = 0; refused != 0; refused &= refused - 1, ++count) {
      const int from = __builtin_ctzll(refused);
      for (double* const field : hats.fields) field[count] = field[from];
      hats.owners[count] = hats.owners[from];
    }
  }
}

}  // namespace

const HypergeometricKernels RMSGOF_LEVEL::hypergeometric_kernels{draw_hypergeometrics};

}  // namespace rmsgof
