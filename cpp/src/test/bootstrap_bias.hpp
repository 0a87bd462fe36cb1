// Two kinds of sparse table on which the parametric bootstrap rejects a true model most of the
// time. Each is found by refitting a few replicates from a fixed seed, so the answers depend on the
// table alone.
#pragma once

#include "rmsgof/fitted_table.hpp"

namespace rmsgof {

/// A model with parameters for each small part of a table estimates them all poorly. Replicates
/// drawn from that fit lose margins that the data have, and with them degrees of freedom.
/// Replicates that keep the margins have no such fault.
bool replicates_lose_freedom(const FittedTable& table);

/// Sorted counts fall faster than the probabilities behind them, so a fit to them is too steep. In
/// a sparse table its replicates then have too many empty bins, which sways every statistic that
/// weighs rare bins.
bool ranking_skews_replicates(const FittedTable& table);

}  // namespace rmsgof
