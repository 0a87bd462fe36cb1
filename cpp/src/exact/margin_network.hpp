// The network of a table with crossing margins: a layer per cell, a node per remainder.
#pragma once

#include "exact/network.hpp"

namespace rmsgof::exact {

/// The probability that the terms add up to `threshold` or more. Throws TooLarge as soon as the
/// network is on course to pass kMostEdges.
Mass margin_tail(const Support& support, const AdditiveStatistic& statistic, double threshold,
                 Outlook outlook);

}  // namespace rmsgof::exact
