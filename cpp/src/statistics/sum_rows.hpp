// The loop that every additive statistic's kernel shares. For *.kernel.cpp files only.
#pragma once

#include "simd/reduce.hpp"
#include "statistics/divergence_kernels.hpp"

namespace rmsgof {
namespace {

/// Sums term(counts, expected, start, count) along each row. Spare lanes hold zeros.
template <class Term>
[[gnu::always_inline]] inline void sum_rows(Rows rows, double* sums, Term term) {
  for (std::size_t row = 0; row < rows.rows; ++row) {
    const double* const counts = rows.counts + row * rows.bins;
    const double* const expected = rows.expected + row * rows.expected_stride;
    sums[row] =
        ordered_sum(rows.bins, [&](std::size_t i, std::size_t n) __attribute__((always_inline)) {
          return term(load_first(counts + i, n), load_first(expected + i, n), i, n);
        });
  }
}

}  // namespace
}  // namespace rmsgof
