// The tables of a Conditioning, as paths through a network with a layer per cell.
#pragma once

#include <vector>

#include "exact/network.hpp"
#include "exact/support.hpp"
#include "rmsgof/fitted_table.hpp"

namespace rmsgof::exact {

struct ConditionedNetwork {
  /// The choices have weights, and no terms yet. A layer's edges are in order of their sources.
  Network layers;
  /// For each layer, its cell and the count that its first choice stands for.
  std::vector<Cell> cells;
  std::vector<double> least;
};

/// Counts that only tables far below exp(`log_floor`) have are left out. Throws TooLarge.
ConditionedNetwork conditioned_network(const FittedTable& table, const WorkLimit& limit,
                                       double log_floor);

/// Bounds the logarithm of the number of tables.
double conditioned_log_tables(const FittedTable& table);

}  // namespace rmsgof::exact
