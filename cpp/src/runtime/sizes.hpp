// The limits on a table's size, checked.
#pragma once

#include <cstddef>

#include "rmsgof/tables.hpp"
#include "runtime/require.hpp"

namespace rmsgof {

inline void check_bin_count(std::size_t bins) {
  require(bins > 0 && bins <= kMaxBins, "bins must be between 1 and 200,000,000");
}

inline std::size_t table_cells(std::size_t rows, std::size_t columns) {
  require(rows > 0 && columns > 0 && rows <= kMaxBins / columns,
          "a table must have between 1 and 200,000,000 cells");
  return rows * columns;
}

/// The lower triangle of alleles x alleles.
inline std::size_t genotype_cells(std::size_t alleles) {
  return alleles % 2 == 0 ? table_cells(alleles / 2, alleles + 1)
                          : table_cells(alleles, alleles / 2 + 1);
}

}  // namespace rmsgof
