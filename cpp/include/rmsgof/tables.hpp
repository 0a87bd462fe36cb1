// Views of tables of counts. Counts are whole numbers held in doubles, one table to a row.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace rmsgof {

inline constexpr std::size_t kMaxBins = 200'000'000;
inline constexpr double kMaxDraws = 0x1p53;

/// Tables of counts beside their expected counts.
struct Tables {
  std::size_t bins = 0;
  std::span<const double> counts;
  /// One row per table, or a single row for all.
  std::span<const double> expected;
  /// Empty, or the logarithms of `expected`. Needed only where a bin was hit whose expected count
  /// is positive but too small for a double.
  std::span<const double> log_expected = {};

  std::size_t rows() const { return counts.size() / bins; }
  /// The distance between the expected counts of successive tables: 0 if they share one row.
  std::size_t expected_stride() const { return expected.size() == bins ? 0 : bins; }

  std::span<const double> counts_of(std::size_t row) const {
    return counts.subspan(row * bins, bins);
  }
  std::span<const double> expected_of(std::size_t row) const {
    return expected.subspan(row * expected_stride(), bins);
  }

  /// `count` tables, from row `first` on.
  Tables slice(std::size_t first, std::size_t count) const {
    const std::size_t start = first * expected_stride();
    const std::size_t size = expected_stride() == 0 ? bins : count * bins;
    return {bins, counts.subspan(first * bins, count * bins), expected.subspan(start, size),
            log_expected.empty() ? log_expected : log_expected.subspan(start, size)};
  }
};

/// Tables *in lanes* come in groups of this many. A group holds the first bin of each of its
/// tables, then the second, and so on, so that SIMD code can treat several small tables at once.
inline constexpr std::size_t kLaneTables = 8;
/// Only tables of at most this many bins are put in lanes.
inline constexpr std::size_t kMaxLaneBins = 256;

/// One table, as its occupied cells (each once, in no order) and their counts.
struct SparseTable {
  std::span<const std::uint32_t> cells;
  std::span<const double> counts;
};

/// Returns the total. Throws std::invalid_argument unless the counts are whole, non-negative and
/// add up to at most kMaxDraws.
double checked_total(std::span<const double> counts);

/// Returns the sum. Throws std::invalid_argument unless it is finite and no weight is negative.
double checked_mass(std::span<const double> weights);

/// Throws std::invalid_argument unless the sizes agree and every row passes the checks above.
void check_tables(const Tables& tables);

/// Copies rows of counts to `out` as doubles and writes each row's total, in one pass. Returns
/// false if checked_total would refuse some row.
bool import_counts(std::span<const std::int64_t> counts, std::span<double> out,
                   std::span<double> totals);
/// The same for counts that are doubles already.
bool total_counts(std::span<const double> counts, std::span<double> totals);

}  // namespace rmsgof
