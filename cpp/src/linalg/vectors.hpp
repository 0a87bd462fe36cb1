// Operations on long real vectors. Sums are rounded the same way at every SIMD level.
#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace rmsgof {

struct Summary {
  double sum, squares, least, greatest;  // the extremes include 0
  std::size_t positives;
};

struct SecularSums {
  double first, second;
};

struct VectorKernels {
  Summary (*summarize)(const double* x, std::size_t size);
  /// y += factor x.
  void (*add_multiple)(double* y, double factor, const double* x, std::size_t size);
  /// out = factor x.
  void (*scale)(double* out, double factor, const double* x, std::size_t size);
  void (*square_roots)(double* out, const double* x, std::size_t size);
  /// y -= factor x, and bound = max(bound, |factor x|).
  void (*eliminate)(double* y, double* bound, double factor, const double* x, std::size_t size);
  /// (x, y) = (cosine x - sine y, sine x + cosine y).
  void (*rotate)(double* x, double* y, double cosine, double sine, std::size_t size);
  /// The sums of mass q and mass q^2, where q = unit / ((pole - origin) - offset).
  SecularSums (*secular)(const double* poles, const double* masses, std::size_t size, double origin,
                         double offset, double unit);
};

RMSGOF_DECLARE_KERNELS(VectorKernels, vector_kernels)

}  // namespace rmsgof
