// Shares the rows of a batch among threads.
#pragma once

#include <algorithm>
#include <cstddef>

#include "rmsgof/runtime.hpp"

namespace rmsgof {

/// Calls work(first, count) on groups of rows big enough to be worth a thread. The groups do not
/// depend on the number of threads.
template <class Work>
void for_row_groups(std::size_t rows, std::size_t cost_per_row, unsigned threads, Work work) {
  const std::size_t group = std::max<std::size_t>(1, (1 << 16) / cost_per_row);
  parallel_for((rows + group - 1) / group, threads,
               [&](std::size_t i) { work(i * group, std::min(group, rows - i * group)); });
}

}  // namespace rmsgof
