// Sorts several small tables at once.
#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace rmsgof {

inline constexpr std::size_t kMaxNetworkBins = 128;

struct SortKernels {
  /// Puts each row in descending order. `bins` is at most kMaxNetworkBins.
  void (*sort_rows)(double* counts, std::size_t rows, std::size_t bins);
};

RMSGOF_DECLARE_KERNELS(SortKernels, sort_kernels)

}  // namespace rmsgof
