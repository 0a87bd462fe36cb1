// Puts a table's counts in order of rank.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "numeric/sort_kernels.hpp"

namespace rmsgof {

/// For whole, non-negative counts. Most in a table are small, and those are sorted by counting.
inline void sort_descending(std::span<double> counts) {
  std::array<std::uint32_t, 2048> frequency;
  const std::size_t limit = std::min(frequency.size(), 2 * counts.size());
  std::fill_n(frequency.begin(), limit, 0);
  auto out = counts.begin();
  for (const double count : counts) {
    if (count < static_cast<double>(limit)) {
      ++frequency[static_cast<std::uint32_t>(count)];
    } else {
      *out++ = count;
    }
  }
  std::sort(counts.begin(), out, std::greater{});
  for (std::size_t value = limit; value-- > 0;) {
    out = std::fill_n(out, frequency[value], static_cast<double>(value));
  }
}

/// A copy of the tables, each in descending order.
inline std::vector<double> ranked_rows(std::span<const double> counts, std::size_t bins) {
  std::vector<double> ranked(counts.begin(), counts.end());
  const std::size_t rows = counts.size() / bins;
  if (rows >= 4 && bins <= kMaxNetworkBins) {
    sort_kernels().sort_rows(ranked.data(), rows, bins);
  } else {
    for (std::size_t row = 0; row < rows; ++row) sort_descending({&ranked[row * bins], bins});
  }
  return ranked;
}

}  // namespace rmsgof
