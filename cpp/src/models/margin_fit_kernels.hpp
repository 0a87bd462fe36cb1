// Fits that are a table's margins, for tables in lanes.
#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace rmsgof {

struct MarginFitKernels {
  void (*independence)(const double* counts, std::size_t tables, std::size_t rows,
                       std::size_t columns, double* expected);
  void (*hardy_weinberg)(const double* counts, std::size_t tables, std::size_t alleles,
                         double* expected);
};

RMSGOF_DECLARE_KERNELS(MarginFitKernels, margin_fit_kernels)

}  // namespace rmsgof
