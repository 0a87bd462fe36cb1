// One-pass checks of counts and weights. Each returns the sum, or -1 on meeting a bad value.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.hpp"

namespace rmsgof {

struct TableKernels {
  double (*import_counts)(const std::int64_t* counts, std::size_t size, double* out);
  double (*total_counts)(const double* counts, std::size_t size);
  double (*total_weights)(const double* weights, std::size_t size);
};

RMSGOF_DECLARE_KERNELS(TableKernels, table_kernels)

}  // namespace rmsgof
