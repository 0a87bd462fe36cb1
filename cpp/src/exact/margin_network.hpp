// The network of a table with crossing margins: a layer per cell, a node per remainder.
#pragma once

#include "exact/network.hpp"

namespace rmsgof::exact {

/// Throws TooLarge as soon as it is on course to pass kMostEdges.
Network margin_network(const Support& support, const AdditiveStatistic& statistic);

}  // namespace rmsgof::exact
