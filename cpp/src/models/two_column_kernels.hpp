// The fit of independence to tables with two columns, which come in their millions.
#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace rmsgof {

struct TwoColumnKernels {
  // Writes each table's expected counts, and its row and then column probabilities.
  void (*fit)(const double* counts, std::size_t tables, std::size_t rows, double* expected,
              double* parameters);
};

RMSGOF_DECLARE_KERNELS(TwoColumnKernels, two_column_kernels)

}  // namespace rmsgof
