// Passes over tables of counts.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.hpp"

namespace rmsgof {

// The term of a count is terms[count + shift], with that place clamped to [first, last].
struct ListedTerms {
  const double *terms, *shifts, *firsts, *lasts;
  std::size_t bins;
};

struct TableKernels {
  // These three check counts and weights. Each returns the sum, or -1 on meeting a bad value.
  double (*import_counts)(const std::int64_t* counts, std::size_t size, double* out);
  double (*total_counts)(const double* counts, std::size_t size);
  double (*total_weights)(const double* weights, std::size_t size);

  void (*sum_listed_terms)(ListedTerms listed, const double* counts, std::size_t rows,
                           double* sums);

  // Puts whole groups of rows in lanes (see kLaneTables).
  void (*put_in_lanes)(const double* rows, std::size_t tables, std::size_t bins, double* lanes);
};

RMSGOF_DECLARE_KERNELS(TableKernels, table_kernels)

}  // namespace rmsgof
