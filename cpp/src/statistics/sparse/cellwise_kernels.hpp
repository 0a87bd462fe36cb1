// SIMD sums of the additive statistics for sparse tables, under the rules of
// divergence_kernels.hpp.
#pragma once

#include "statistics/divergence_kernels.hpp"

namespace rmsgof {

struct CellwiseKernels {
  void (*le_cam)(Rows rows, double* sums);
  void (*symmetric_g)(Rows rows, double* sums);
  void (*zelterman)(Rows rows, double* sums);
};

RMSGOF_DECLARE_KERNELS(CellwiseKernels, cellwise_kernels)

}  // namespace rmsgof
