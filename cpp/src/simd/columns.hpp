// Small tables, one to a lane. For *.kernel.cpp files only.
#pragma once

#include "simd/doubles.hpp"

namespace rmsgof {
namespace {

/// Makes columns[bin] hold that bin of the first min(rows, kLanes) tables, then zeros.
inline void load_columns(const double* tables, std::size_t rows, std::size_t bins,
                         Doubles* columns) {
  for (std::size_t bin = 0; bin < bins; ++bin) {
    Doubles column{};
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (lane < rows) column[lane] = tables[lane * bins + bin];
    }
    columns[bin] = column;
  }
}

/// The reverse of load_columns.
inline void store_columns(double* tables, std::size_t rows, std::size_t bins,
                          const Doubles* columns) {
  for (std::size_t lane = 0; lane < kLanes && lane < rows; ++lane) {
    for (std::size_t bin = 0; bin < bins; ++bin) tables[lane * bins + bin] = columns[bin][lane];
  }
}

}  // namespace
}  // namespace rmsgof
