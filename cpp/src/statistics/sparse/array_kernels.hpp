// SIMD passes over plain arrays, for smoothing and for EM.
#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace rmsgof {

/// Row i of a tridiagonal matrix is (below[i], diagonal[i], above[i]).
struct Tridiagonal {
  const double *below, *diagonal, *above;
};

struct ArrayKernels {
  /// out = matrix * in, for rows [first, last). Reads in[first - 1] and in[last] too.
  void (*multiply)(Tridiagonal matrix, const double* in, std::size_t first, std::size_t last,
                   double* out);
  /// In place. `logarithms` needs normal, positive values.
  void (*exponentials)(double* values, std::size_t size);
  void (*logarithms)(double* values, std::size_t size);
};

RMSGOF_DECLARE_KERNELS(ArrayKernels, array_kernels)

}  // namespace rmsgof
