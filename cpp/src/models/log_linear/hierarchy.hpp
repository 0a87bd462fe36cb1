// The margins of a many-way table that a hierarchical log-linear model keeps.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace rmsgof {

struct TableMargin {
  /// A bit for each axis that it keeps.
  std::uint32_t axes;
  /// Its own number of cells.
  std::size_t size;
  /// The table's cells, margin cell by margin cell; and for each of them, its margin cell.
  std::vector<std::uint32_t> members, places;

  std::vector<double> totals(std::span<const double> table) const;
};

class Hierarchy {
 public:
  /// Throws std::invalid_argument unless the margins are sets of the shape's axes.
  Hierarchy(const std::vector<std::size_t>& shape,
            const std::vector<std::vector<std::size_t>>& margins);

  std::size_t cells() const { return cells_; }

  /// As they were given, each with its axes in ascending order.
  std::span<const TableMargin> margins() const { return margins_; }
  /// The number of their cells.
  std::size_t margin_cells() const;

  /// The places of those that no other contains, in the order to fit them in.
  std::span<const std::size_t> fitting_order() const { return order_; }

  /// If so, one pass in that order fits a table without structural zeros (Haberman 1974).
  bool is_decomposable() const { return decomposable_; }

  /// The dimension of the model, the total's included, on the cells where `weights` is positive.
  /// With `only_margins_vanish`, every other cell lies in a margin cell of weight 0. Throws
  /// std::invalid_argument if that would take too large a matrix.
  double rank(std::span<const double> weights, bool only_margins_vanish) const;
  /// The same on all cells.
  double full_rank() const;

  /// The share of each cell's Poisson variance that the fit `expected` absorbs. Arguments and
  /// errors are those of `rank`.
  std::vector<double> leverages(std::span<const double> expected, bool only_margins_vanish) const;

 private:
  TableMargin margin_of(std::uint32_t axes) const;
  void choose_order();
  std::vector<double> gram_matrix(std::span<const double> weights, std::size_t& size) const;

  std::vector<std::size_t> shape_;
  std::size_t cells_ = 1;
  std::vector<TableMargin> margins_;
  std::vector<std::size_t> order_;
  bool decomposable_ = false;
  /// If decomposable: what each margin after the first shares with those before it.
  std::vector<std::uint32_t> separators_;
};

}  // namespace rmsgof
