// Long sums of vectors. For *.kernel.cpp files only.
#pragma once

#include "simd/doubles.hpp"

namespace rmsgof {
namespace {

/// Adds term(start, count) over the vectors covering [0, size); lanes past `count` must be 0.
/// Working in runs keeps the rounding error small even when a million terms are all alike.
template <class Term>
[[gnu::always_inline]] inline double ordered_sum(std::size_t size, Term term) {
  constexpr std::size_t kRun = 2048;
  double total = 0;
  for (std::size_t first = 0; first < size; first += kRun) {
    OrderedSum run;
    for_each_vector(
        size - first < kRun ? size - first : kRun,
        [&](std::size_t part, std::size_t start, std::size_t count)
            __attribute__((always_inline)) { run.part[part] += term(first + start, count); });
    total += run.total();
  }
  return total;
}

}  // namespace
}  // namespace rmsgof
