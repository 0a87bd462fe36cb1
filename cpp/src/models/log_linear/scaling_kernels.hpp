// Iterative proportional fitting (Deming and Stephan 1940), with one table in each lane.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.hpp"

namespace rmsgof {

struct ScalingPlan {
  struct Margin {
    const std::uint32_t* members;  // as in TableMargin
    std::size_t size;
  };
  const Margin* margins;
  std::size_t count, cells;
};

inline constexpr std::size_t kMostLaneMarginCells = 256;

struct ScalingKernels {
  /// Scales each row of `fitted` to the margins of that row of `counts`, for at most `passes`
  /// passes, or until one changes no cell by more than `tolerance` of itself. Writes whether that
  /// happened. `scratch` starts on a cache line, and has 8 doubles for each cell and each margin
  /// cell.
  void (*scale)(ScalingPlan plan, const double* counts, std::size_t rows, int passes,
                double tolerance, double* fitted, char* converged, double* scratch);
  /// The same from a table of ones, for tables in lanes. Returns whether all converged.
  bool (*scale_lanes)(ScalingPlan plan, const double* counts, std::size_t tables, int passes,
                      double tolerance, double* fitted);
};

RMSGOF_DECLARE_KERNELS(ScalingKernels, scaling_kernels)

}  // namespace rmsgof
