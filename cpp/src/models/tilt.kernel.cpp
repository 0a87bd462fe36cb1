#include "models/tilt_kernels.hpp"
#include "simd/elementary.hpp"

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

}  // namespace

const TiltKernels RMSGOF_LEVEL::tilt_kernels{tilt, nudge};

}  // namespace rmsgof
