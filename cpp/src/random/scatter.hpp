// Sparse tables, made by scattering single draws.
#pragma once

#include <memory>
#include <span>

#include "rmsgof/sampling.hpp"

namespace rmsgof {

/// `draws` is the total, or under Poisson sampling its mean.
std::unique_ptr<Sampler> scatter_sampler(std::span<const double> weights, double draws,
                                         Sampling sampling);

}  // namespace rmsgof
