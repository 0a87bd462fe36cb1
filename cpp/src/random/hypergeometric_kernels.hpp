// Many hypergeometric variates at once, each with its own parameters.
#pragma once

#include <cstddef>

#include "rmsgof/random.hpp"
#include "simd/dispatch.hpp"

namespace rmsgof {

inline constexpr std::size_t kVariatesAtOnce = 32;

struct HypergeometricKernels {
  // The arrays have kVariatesAtOnce places, of which `count` are wanted. The others hold valid
  // parameters too. `log_factorials` reaches every total.
  void (*draw)(const double* taken, const double* marked, const double* total, std::size_t count,
               const double* log_factorials, Stream& stream, double* out);
};

RMSGOF_DECLARE_KERNELS(HypergeometricKernels, hypergeometric_kernels)

}  // namespace rmsgof
