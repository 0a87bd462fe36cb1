// Entropic moments in SIMD lanes: across the letters of one table, or across small tables.
#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace rmsgof {

/// This many factors below 2^54 cannot overflow, so they are multiplied without scaling.
inline constexpr std::size_t kMomentStride = 8;

struct MomentStep {
  const double* bases;
  /// Each letter's product so far is `scale` times this. Null stands for ones.
  const double* products;
  std::size_t letters;
  double scale;
  /// The factors are base - first, base - first - fall, base - first - 2 fall, ...
  double first, fall;
};

/// A term of T_h no greater than this share of the sum so far is rounded away.
inline constexpr double kAbsorbed = 0x1p-56;
inline constexpr std::size_t kMostMomentBins = 128;

struct SmallModel {
  /// At most kMostMomentBins.
  std::size_t bins;
  /// The bins whose probability is not 0.
  std::size_t letters;
  /// eta_1, eta_2, ... in whole strides that cover the bins.
  const double* moments;
};

struct MomentKernels {
  /// Multiplies each letter's product by kMomentStride more factors, and writes the sum over the
  /// letters after each. `products` receives the last products, and may be the step's own.
  void (*advance)(const MomentStep& step, double* products, double* sums);
  /// Writes T_h for each row of counts.
  void (*heuristic)(const SmallModel& model, const double* counts, std::size_t rows,
                    double* values);
};

RMSGOF_DECLARE_KERNELS(MomentKernels, moment_kernels)

}  // namespace rmsgof
