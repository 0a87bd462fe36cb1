#include "engine/table_kernels.hpp"
#include "simd/lanes.hpp"
#include "simd/reduce.hpp"

namespace rmsgof {
namespace {

constexpr std::uint64_t kLargest = std::uint64_t{1} << 53;

double import_integers(const std::int64_t* counts, std::size_t size, double* out) {
  // A run of 512 counts, each below 2^54, cannot overflow.
  std::uint64_t total = 0;
  for (std::size_t first = 0; first < size; first += 512) {
    const std::size_t last = first + 512 < size ? first + 512 : size;
    std::uint64_t seen = 0;
    for (std::size_t i = first; i < last; ++i) {
      seen |= static_cast<std::uint64_t>(counts[i]);
      total += static_cast<std::uint64_t>(counts[i]);
      out[i] = static_cast<double>(counts[i]);
    }
    if (seen >= 2 * kLargest || total > kLargest) return -1;
  }
  return static_cast<double>(total);
}

// A bad value turns its term, and so the sum, into infinity.
double total_whole(const double* counts, std::size_t size) {
  const double total = ordered_sum(size, [&](std::size_t i, std::size_t n) {
    const Doubles x = load_first(counts + i, n);
    const Doubles whole = x < 0x1p52 ? (abs(x) + 0x1p52) - 0x1p52 : x;
    return whole == x ? x : splat(kInfinity);
  });
  if (total != 0x1p53) return total < 0x1p53 ? total : -1;
  // 2^53 + 1 rounds to 2^53, so only integers can tell them apart.
  std::uint64_t exact = 0;
  for (std::size_t i = 0; i < size; ++i) exact += static_cast<std::uint64_t>(counts[i]);
  return exact <= kLargest ? total : -1;
}

double total_nonnegative(const double* weights, std::size_t size) {
  const double total = ordered_sum(size, [&](std::size_t i, std::size_t n) {
    const Doubles x = load_first(weights + i, n);
    return x >= 0.0 ? x : splat(kInfinity);
  });
  return total < kInfinity ? total : -1;
}

void sum_listed_terms(ListedTerms listed, const double* counts, std::size_t rows, double* sums) {
  for (std::size_t row = 0; row < rows; ++row, counts += listed.bins) {
    OrderedSum total;
    for_each_vector(listed.bins, [&](std::size_t part, std::size_t i,
                                     std::size_t n) __attribute__((always_inline)) {
      const Doubles first = load_first(listed.firsts + i, n),
                    last = load_first(listed.lasts + i, n);
      Doubles place = load_first(counts + i, n) + load_first(listed.shifts + i, n);
      place = place > first ? place : first;
      place = place < last ? place : last;
      const Bits places = bits_of(place + 0x1p52) & 0xFFFFFFFF;
      Doubles terms;
#pragma GCC unroll 8
      for (std::size_t lane = 0; lane < kLanes; ++lane)
        terms[lane] = lane < n ? listed.terms[places[lane]] : 0;
      total.part[part] += terms;
    });
    sums[row] = total.total();
  }
}

void put_in_lanes(const double* rows, std::size_t tables, std::size_t bins, double* lanes) {
  for_each_lane_vector(tables, bins, [&](std::size_t table, std::size_t start) {
    const double* const first = rows + table * bins;
    for (std::size_t bin = 0; bin < bins; ++bin) {
      Doubles column;
#pragma GCC unroll 8
      for (std::size_t lane = 0; lane < kLanes; ++lane) column[lane] = first[lane * bins + bin];
      store_bin(lanes + start, bin, column);
    }
  });
}

}  // namespace

const TableKernels RMSGOF_LEVEL::table_kernels{import_integers, total_whole, total_nonnegative,
                                               sum_listed_terms, put_in_lanes};

}  // namespace rmsgof
