// Multinomial tables from Poisson tables.
//
// Independent Poisson counts are multinomial given their total. So a table that lacks r draws may
// take Poisson counts whose means add up to a little under r, refusing them if their total passes
// r. What is then missing comes from a lower rung of the ladder, and the last few draws singly.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "rmsgof/sampling.hpp"

namespace rmsgof {

struct Rung {
  double least_missing;  // used when at least this many draws are missing
  double mean;           // of its total
};

/// Rungs in ascending order. The last serves only empty tables. With none, all draws are single.
using Ladder = std::vector<Rung>;

inline constexpr double kMaxLadderDraws = 0x1p30;

std::unique_ptr<Sampler> ladder_sampler(std::span<const double> weights, double draws,
                                        const Ladder& ladder);

/// Poisson cells, as one rung that is never refused.
std::unique_ptr<Sampler> tabulated_poisson_sampler(std::span<const double> means);

}  // namespace rmsgof
