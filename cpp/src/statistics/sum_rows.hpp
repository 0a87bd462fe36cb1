// The loop that every additive statistic's kernel shares. For *.kernel.cpp files only.
#pragma once

#include "simd/lanes.hpp"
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

template <bool kShared, class Term>
[[gnu::always_inline]] inline void sum_in_lanes(Rows rows, double* sums, Term term) {
  for_each_lane_vector(rows.rows, rows.bins, [&](std::size_t table, std::size_t start) {
    Doubles total{};
#pragma GCC unroll 2
    for (std::size_t bin = 0; bin < rows.bins; ++bin) {
      total += term(load_bin(rows.counts + start, bin),
                    kShared ? splat(rows.expected[bin]) : load_bin(rows.expected + start, bin));
    }
    store(sums + table, total);
  });
}

/// The same for a term(counts, expected) that is alike in every bin. The tables may be in lanes.
template <class Term>
[[gnu::always_inline]] inline void sum_tables(Rows rows, double* sums, Term term) {
  if (!rows.in_lanes) {
    return sum_rows(rows, sums,
                    [&](Doubles c, Doubles e, std::size_t, std::size_t)
                        __attribute__((always_inline)) { return term(c, e); });
  }
  rows.expected_stride == 0 ? sum_in_lanes<true>(rows, sums, term)
                            : sum_in_lanes<false>(rows, sums, term);
}

}  // namespace
}  // namespace rmsgof
