// Samplers that draw one variate per bin, with no tables to set up.
#pragma once

#include <memory>
#include <span>

#include "rmsgof/sampling.hpp"

namespace rmsgof {

/// Each bin is binomial, given the bins before it.
std::unique_ptr<Sampler> conditional_binomial_sampler(std::span<const double> weights,
                                                      double draws);

std::unique_ptr<Sampler> direct_poisson_sampler(std::span<const double> means);

}  // namespace rmsgof
