// SIMD sums of the classical additive statistics, one per row. A term that needs special care,
// such as that of a bin whose expected count is 0, makes its row's sum infinite.
#pragma once

#include <cstddef>

#include "rmsgof/tables.hpp"
#include "simd/dispatch.hpp"

namespace rmsgof {

// Tables as plain pointers, for kernels.
struct Rows {
  const double* counts;
  const double* expected;
  std::size_t expected_stride, rows, bins;
  bool in_lanes = false;
};

inline Rows rows_of(const Tables& tables, std::size_t rows) {
  return {tables.counts.data(), tables.expected.data(), tables.expected_stride(), rows,
          tables.bins};
}

inline Rows lanes_of(const Tables& tables, std::size_t rows) {
  Rows lanes = rows_of(tables, rows);
  lanes.in_lanes = true;
  return lanes;
}

inline constexpr std::size_t kShortRow = 16;

struct DivergenceKernels {
  void (*squares)(Rows rows, double* sums);
  // The same over each row's expected total, for rows of at most kShortRow bins.
  void (*mean_squares)(Rows rows, double* values);
  void (*weighted_squares)(Rows rows, const double* weights, double* sums);
  void (*power_divergence)(Rows rows, double lambda, double* sums);
};

RMSGOF_DECLARE_KERNELS(DivergenceKernels, divergence_kernels)

}  // namespace rmsgof
