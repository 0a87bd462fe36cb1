// The tables that a null law can produce. Each law here is that of independent Poisson cells,
// given some of their sums, so a table's probability is in proportion to a product over its cells.
//
// A table is filled in stages, as in the network algorithm (Mehta and Patel 1983). A stage is the
// set of cells that share one fixed total: a row, a column, an allele's genotypes or a whole
// multinomial. The totals of the other direction, if they too are fixed, cross the stages.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "rmsgof/fitted_table.hpp"
#include "rmsgof/statistic.hpp"

namespace rmsgof::exact {

inline constexpr std::uint32_t kNoMargin = ~std::uint32_t{0};

struct Cell {
  std::size_t bin;
  double expected;
  /// The margins that its count is taken from. A homozygote takes twice from one.
  std::uint32_t stage = 0, cross = kNoMargin;
  /// Set if `expected` underflows; otherwise 0.
  double log_expected = 0;

  /// The Poisson log-probability.
  double log_weight(double count) const;
  double term(const AdditiveStatistic& statistic, double count) const;
};

/// The counts least, ..., most.
struct Range {
  double least, most;
};

struct Support {
  /// The margins that cross the stages come first.
  std::vector<double> margins;
  std::size_t crosses = 0;
  /// The cells that can be hit, stage by stage. Filling them in order never meets a dead end.
  std::vector<Cell> cells;
  /// What turns the sum of the cells' log-weights into a log-probability.
  double log_scale = 0;

  /// The counts open to a cell, given what the cells before it have left of the margins.
  Range range(std::size_t cell, std::span<const double> left) const;
  /// Bounds the logarithm of the number of tables.
  double log_tables() const;
  /// Bounds the partial tables met when working from both ends towards the best middle.
  double half_tables() const;
};

/// One multinomial table. `log_expected` may be empty.
Support multinomial_support(std::span<const double> expected, std::span<const double> log_expected,
                            double draws);

/// The row totals and then the column totals, or the allele counts.
std::vector<double> margins_of(const Margins& shape, std::span<const double> counts);
/// The tables that have all those totals.
Support support_given(const Margins& shape, std::span<const double> totals);
/// The tables that keep what `shape` fixes of them.
Support null_support(const FittedTable& table, const Margins& shape,
                     std::span<const double> totals);

/// The logarithm of the number of ways to put `draws` draws in `bins` bins.
double log_compositions(double draws, double bins);

/// The cost of taking every step from one end or the other, always the cheaper of the two.
double cheapest_meeting(std::span<const double> forward, std::span<const double> backward);

}  // namespace rmsgof::exact
