// The network of a table with crossing margins: a layer per cell, a node per remainder. A
// multinomial table is the case with no such margins.
#pragma once

#include "exact/network.hpp"

namespace rmsgof::exact {

/// Whether the crossing margins are few and small enough for their remainders to be numbered.
bool has_margin_network(const Support& support);

/// The probability that the terms add up to `threshold` or more. Throws TooLarge as soon as the
/// network is on course to pass limit.edges.
Mass margin_tail(const Support& support, const AdditiveStatistic& statistic, Threshold threshold,
                 WorkEstimate estimate, const WorkLimit& limit);

}  // namespace rmsgof::exact
