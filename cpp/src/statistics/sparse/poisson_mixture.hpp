// The nonparametric maximum likelihood fit of a mixture of Poisson laws.
#pragma once

#include <span>

#include "statistics/sparse/spectrum.hpp"

namespace rmsgof {

/// The search stops once less than this much log-likelihood is left to gain.
inline constexpr double kMixtureTolerance = 1e-7;

/// The least value, over all mixing laws G, of the sum over cells of
/// -log(P(count; G) / P(count; mean = count)). The counts ascend.
/// Throws std::invalid_argument if the distinct counts in a run without a wide gap, times the
/// standard deviations that it spans, pass a million.
double least_mixture_deviance(std::span<const Frequency> frequencies);

}  // namespace rmsgof
