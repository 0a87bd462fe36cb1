// Lists every table, for statistics and models with no structure to use.
#pragma once

#include "exact/enumerator.hpp"
#include "exact/mass.hpp"
#include "rmsgof/fitted_table.hpp"

namespace rmsgof::exact {

/// The probability of the listed tables that reach `threshold`, once they are arranged,
/// refitted and scored as the replicates of `table` would be.
Mass listed_tail(Enumerator& enumerator, const FittedTable& table, const Statistic& statistic,
                 Threshold threshold);

}  // namespace rmsgof::exact
