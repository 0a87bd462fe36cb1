// Sparse tables, made by scattering single draws.
#pragma once

#include <memory>
#include <span>

#include "rmsgof/sampling.hpp"

namespace rmsgof {

/// `draws` is the total, or under Poisson sampling its mean.
std::unique_ptr<Sampler> scatter_sampler(std::span<const double> weights, double draws,
                                         Sampling sampling);

/// A few bins that expect many draws each, and many that expect few draws in all.
struct ScatterSplit {
  std::vector<std::uint32_t> heavy;
  /// Those bins, and the draws expected in the others.
  double work;
};

/// Empty unless there are such bins, and they leave most of a table empty.
std::optional<ScatterSplit> split_for_scatter(std::span<const double> weights, double draws);

/// Multinomial. `head` draws the counts of the heavy bins, and then that of all the others.
std::unique_ptr<Sampler> scatter_sampler(std::span<const double> weights,
                                         std::vector<std::uint32_t> heavy,
                                         std::unique_ptr<Sampler> head);

}  // namespace rmsgof
