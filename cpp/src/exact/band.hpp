// The Kolmogorov-Smirnov statistic stays below a threshold just when the running total of the
// counts stays within a band. So its tail is the probability that a Markov chain leaves that band.
#pragma once

#include <optional>

#include "exact/network.hpp"

namespace rmsgof::exact {

/// The work at the worst threshold.
double band_steps(std::size_t bins, double draws);

/// For a multinomial table. Empty if the probability is too small to be sure of. Throws TooLarge
/// if it would take more than `most_steps`.
std::optional<Mass> band_tail(std::span<const double> expected, double draws, double threshold,
                              double most_steps);

}  // namespace rmsgof::exact
