// Fisher's test of a 2 x 2 table, and the exact test of two alleles, by ratios of neighbouring
// probabilities. It starts from the observed table, and so needs no search.
#pragma once

#include <optional>

#include "rmsgof/fitted_table.hpp"

namespace rmsgof::exact {

/// Whether `table` is such a table, with every margin fixed, and is small enough.
bool can_walk(const FittedTable& table);

/// The probability of the tables that are at most as likely as `table`, whose negative
/// log-likelihood is `value`. Empty if it is too far out.
std::optional<double> likelihood_tail(const FittedTable& table, double value, bool mid_p);

/// The probability that the first cell is at least as large, or with `upwards` false as small.
std::optional<double> one_sided_tail(const FittedTable& table, bool upwards, bool mid_p);

}  // namespace rmsgof::exact
