// The cells of a table in ascending order of their expected counts.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace rmsgof {

struct Ranking {
  /// Stands for a negligible cell in look-up tables.
  static constexpr std::uint32_t kUnranked = ~std::uint32_t{0};

  explicit Ranking(std::span<const double> expected_by_cell);

  std::size_t size() const { return cells.size(); }
  std::size_t bins() const { return cells.size() + negligible.size(); }

  /// Whether a table has a count in a negligible cell.
  bool refuted_by(std::span<const double> counts) const;

  /// The cell of each rank. Cells with equal expected counts keep their order.
  std::vector<std::uint32_t> cells;
  /// The expected count of each rank.
  std::vector<double> expected;
  /// The cells that expect less than kNegligibleExpected, which get no rank.
  std::vector<std::uint32_t> negligible;
};

/// Starts to fetch the cells' entries in a look-up table, so that the cache misses overlap.
template <class T>
void prefetch(const std::vector<T>& by_cell, std::span<const std::uint32_t> cells) {
  if (by_cell.size() * sizeof(T) < (1 << 18)) return;
  for (const std::uint32_t cell : cells) __builtin_prefetch(&by_cell[cell]);
}

}  // namespace rmsgof
