// Sums over bins, rounded the same way at every SIMD level.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "simd/dispatch.hpp"

namespace rmsgof {

struct SumKernels {
  double (*sum)(const double* values, std::size_t size);
  double (*dot)(const double* a, const double* b, std::size_t size);
};

RMSGOF_DECLARE_KERNELS(SumKernels, sum_kernels)

inline double sum(std::span<const double> values) {
  // The kernel's order, without its call.
  if (values.size() == 3 || values.size() == 4)
    return (values[0] + values[2]) + (values[1] + (values.size() == 4 ? values[3] : 0));
  return sum_kernels().sum(values.data(), values.size());
}

inline double count_nonzero(std::span<const double> values) {
  std::size_t count = 0;
  for (const double value : values) count += value != 0;
  return static_cast<double>(count);
}

/// For each value, the sum of those after it. Subtracting from the total would lose small ones.
inline std::vector<double> later_sums(std::span<const double> values) {
  std::vector<double> later(values.size());
  for (std::size_t i = values.size(); i > 1; --i) later[i - 2] = later[i - 1] + values[i - 1];
  return later;
}

/// The spans have one size.
inline double dot(std::span<const double> a, std::span<const double> b) {
  return sum_kernels().dot(a.data(), b.data(), a.size());
}

}  // namespace rmsgof
