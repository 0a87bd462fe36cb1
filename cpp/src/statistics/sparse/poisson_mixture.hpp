// The nonparametric maximum likelihood fit of a mixture of Poisson laws.
#pragma once

#include <span>

#include "statistics/sparse/spectrum.hpp"

namespace rmsgof {

/// The least value, over all mixing laws G, of the sum over cells of
/// -log(P(count; G) / P(count; mean = count)). The counts ascend.
/// Throws std::invalid_argument if they run on for over 1,000 standard deviations without a gap.
double least_mixture_deviance(std::span<const Frequency> frequencies);

}  // namespace rmsgof
