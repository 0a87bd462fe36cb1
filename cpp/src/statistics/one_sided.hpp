// What orders the tables of a one-sided test.
#pragma once

#include <memory>
#include <vector>

#include "rmsgof/fitted_table.hpp"
#include "rmsgof/test.hpp"

namespace rmsgof {

/// The sum of weights * (count - expected).
std::shared_ptr<AdditiveStatistic> linear_statistic(std::vector<double> weights);

/// A statistic that grows as a table like `table` moves in the direction of `alternative`:
/// Pearson's with the sign of that move, or over several strata the sum of the moves. Its limit is
/// one side of that of `reported`, which outlives it. Throws std::invalid_argument if the table has
/// no single direction.
std::shared_ptr<AdditiveStatistic> one_sided(const Statistic& reported, const FittedTable& table,
                                             Alternative alternative);

}  // namespace rmsgof
