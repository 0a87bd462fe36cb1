// For a statistic that does all its work in the scorer that it prepares.
#pragma once

#include <algorithm>

#include "rmsgof/statistic.hpp"

namespace rmsgof {

/// Prepares once for each run of tables with the same expected counts.
inline void score_by_preparing(const Statistic& statistic, const Tables& tables,
                               std::span<double> values) {
  for (std::size_t first = 0, last = 0; first < values.size(); first = last) {
    const auto expected = tables.expected_of(first);
    last = tables.expected_stride() == 0 ? values.size() : first + 1;
    while (last < values.size() && std::ranges::equal(expected, tables.expected_of(last))) ++last;
    statistic.prepare(expected, false)
        ->score(tables.slice(first, last - first).counts, values.subspan(first, last - first));
  }
}

}  // namespace rmsgof
