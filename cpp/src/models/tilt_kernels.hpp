// Exponential tilting: the inner loops of fitting an exponential family.
#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace rmsgof {

// The sums of weight x^0 ... weight x^3, where x is the feature less `centre`.
struct TiltedSums {
  double mass, first, second, third;
};

struct Tilt {
  const double* log_base;
  const double* feature;
  std::size_t bins;
  double centre;
};

struct TiltKernels {
  // Writes weights proportional to exp(log_base + theta x), the largest being 1.
  TiltedSums (*tilt)(Tilt family, double theta, double* weights);
  // Multiplies the weights by scale exp(step x), to second order in the step.
  void (*nudge)(Tilt family, double step, double scale, double* weights);

  // Fits tables in lanes by tilting `weights` a little; x must lie within 1 of 0. False if some
  // table needs more than a little.
  bool (*fit_nearby)(Tilt family, const double* weights, const double* counts, std::size_t tables,
                     double* expected);
};

RMSGOF_DECLARE_KERNELS(TiltKernels, tilt_kernels)

}  // namespace rmsgof
