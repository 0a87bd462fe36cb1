#include "models/tilt_kernels.hpp"
#include "simd/elementary.hpp"
#include "simd/lanes.hpp"

namespace rmsgof {
namespace {

inline Doubles first_or(Doubles x, std::size_t count, double otherwise) {
  Doubles lanes;
  for (std::size_t lane = 0; lane < kLanes; ++lane) lanes[lane] = static_cast<double>(lane);
  return count >= kLanes ? x : lanes < static_cast<double>(count) ? x : splat(otherwise);
}

TiltedSums tilt(Tilt family, double theta, double* weights) {
  const auto centred = [&](std::size_t i, std::size_t n) {
    return load_first(family.feature + i, n) - family.centre;
  };
  const auto exponent = [&](std::size_t i, std::size_t n) {
    return first_or(load_first(family.log_base + i, n) + theta * centred(i, n), n, -kInfinity);
  };
  Doubles peaks = splat(-kInfinity);
  for_each_vector(family.bins, [&](std::size_t, std::size_t i, std::size_t n) {
    const Doubles value = exponent(i, n);
    peaks = value > peaks ? value : peaks;
  });
  double peak = peaks[0];
  for (std::size_t lane = 1; lane < kLanes; ++lane) peak = peaks[lane] > peak ? peaks[lane] : peak;

  OrderedSum mass, first, second, third;
  for_each_vector(family.bins, [&](std::size_t part, std::size_t i,
                                   std::size_t n) __attribute__((always_inline)) {
    const Doubles x = centred(i, n), w = exp(exponent(i, n) - peak);
    store_first(weights + i, n, w);
    mass.part[part] += w;
    first.part[part] += w * x;
    second.part[part] += w * x * x;
    third.part[part] += w * x * x * x;
  });
  return {mass.total(), first.total(), second.total(), third.total()};
}

void nudge(Tilt family, double step, double scale, double* weights) {
  for_each_vector(family.bins, [&](std::size_t, std::size_t i, std::size_t n) {
    const Doubles x = step * (load_first(family.feature + i, n) - family.centre);
    store_first(weights + i, n, scale * load_first(weights + i, n) * (1.0 + x * (1.0 + 0.5 * x)));
  });
}

// The tilted sums are power series in the step, whose coefficients are the moments of x. So the
// step is found without a pass over the bins.
bool fit_nearby(Tilt family, const double* weights, const double* counts, std::size_t tables,
                double* expected) {
  constexpr int kTerms = 14, kMostSteps = 6;
  constexpr double kLongestStep = 0.35, kLastChange = 1e-8;
  OrderedSum sums[kTerms + 2];
  for_each_vector(family.bins, [&](std::size_t part, std::size_t i, std::size_t n) {
    const Doubles x = load_first(family.feature + i, n) - family.centre;
    Doubles term = load_first(weights + i, n);
    for (OrderedSum& sum : sums) {
      sum.part[part] += term;
      term *= x;
    }
  });
  double series[3][kTerms], moments[kTerms + 2], factor = 1;
  for (int k = 0; k < kTerms + 2; ++k) moments[k] = sums[k].total();
  for (int k = 0; k < kTerms; factor /= ++k) {
    for (int power = 0; power < 3; ++power) series[power][k] = factor * moments[k + power];
  }
  const auto tilted = [&](int power, Doubles step) {
    Doubles value{};
#pragma GCC unroll 16
    for (int k = kTerms - 1; k >= 0; --k) value = value * step + series[power][k];
    return value;
  };

  bool near = true;
  for_each_lane_vector(tables, family.bins, [&](std::size_t, std::size_t start) {
    Doubles draws{}, target{}, step{};
    for (std::size_t bin = 0; bin < family.bins; ++bin) {
      draws += load_bin(counts + start, bin);
      target += load_bin(counts + start, bin) * (family.feature[bin] - family.centre);
    }
    target /= draws;
    // Newton's method. A lane that has converged stands still, whatever its neighbours need.
    Integers moving = ~Integers{};
    for (int i = 0; near && i < kMostSteps && lane_bits(moving) != 0; ++i) {
      const Doubles per_mass = 1.0 / tilted(0, step), mean = tilted(1, step) * per_mass;
      const Doubles change = (target - mean) / (tilted(2, step) * per_mass - mean * mean);
      step = moving ? step + change : step;
      moving &= ~(abs(change) <= kLastChange);
    }
    near = near && lane_bits(moving | ~(abs(step) <= kLongestStep)) == 0;
    if (!near) return;
    const Doubles scale = draws / tilted(0, step);
    for (std::size_t bin = 0; bin < family.bins; ++bin) {
      const Doubles r = step * (family.feature[bin] - family.centre);
      store_bin(expected + start, bin,
                scale * weights[bin] * (1.0 + (r + r * r * exp_remainder(r))));
    }
  });
  return near;
}

}  // namespace

const TiltKernels RMSGOF_LEVEL::tilt_kernels{tilt, nudge, fit_nearby};

}  // namespace rmsgof
