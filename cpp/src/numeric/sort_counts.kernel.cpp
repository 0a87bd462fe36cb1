#include "numeric/sort_kernels.hpp"
#include "simd/columns.hpp"

namespace rmsgof {
namespace {

// Batcher's merge exchange (Knuth 1998, algorithm 5.2.2M), whose comparisons do not depend on the
// values, so that every lane can follow them.
void sort_columns(Doubles* columns, std::size_t bins) {
  std::size_t half = 1;
  while (2 * half < bins) half *= 2;
  for (std::size_t p = half; p > 0; p /= 2) {
    for (std::size_t q = half, offset = 0, gap = p; gap > 0; gap = q - p, q /= 2, offset = p) {
      // Every i whose bit p is that of `offset`.
      for (std::size_t i = offset; i + gap < bins; i = (((i | p) + 1) & ~p) | offset) {
        const Doubles a = columns[i], b = columns[i + gap];
        columns[i] = a > b ? a : b;
        columns[i + gap] = a < b ? a : b;
      }
    }
  }
}

void sort_rows(double* counts, std::size_t rows, std::size_t bins) {
  Doubles columns[kMaxNetworkBins];
  for (std::size_t row = 0; row < rows; row += kLanes) {
    load_columns(counts + row * bins, rows - row, bins, columns);
    sort_columns(columns, bins);
    store_columns(counts + row * bins, rows - row, bins, columns);
  }
}

}  // namespace

const SortKernels RMSGOF_LEVEL::sort_kernels{sort_rows};

}  // namespace rmsgof
