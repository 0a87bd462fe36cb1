// Tables in lanes (see kLaneTables). For *.kernel.cpp files only.
#pragma once

#include "rmsgof/tables.hpp"
#include "simd/doubles.hpp"

namespace rmsgof {
namespace {

/// Calls visit(table, start) for each vector of kLanes tables. Their bin i is at
/// start + i * kLaneTables.
template <class Visit>
[[gnu::always_inline]] inline void for_each_lane_vector(std::size_t tables, std::size_t bins,
                                                        Visit visit) {
  for (std::size_t table = 0; table < tables; table += kLanes) {
    visit(table, table / kLaneTables * kLaneTables * bins + table % kLaneTables);
  }
}

inline Doubles load_bin(const double* start, std::size_t bin) {
  return load(start + bin * kLaneTables);
}

inline void store_bin(double* start, std::size_t bin, Doubles x) {
  store(start + bin * kLaneTables, x);
}

}  // namespace
}  // namespace rmsgof
