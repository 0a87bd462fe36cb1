// Multinomial tables from Poisson tables, by rejection.
//
// Independent Poisson counts are multinomial given their total. So a table that lacks r draws may
// take Poisson counts whose means add up to a little under r, refusing them if their total passes
// r. What is then missing comes from a smaller such proposal, and the last few draws singly.
//
// If a few bins, the head, hold much of the mass, only they need such topping up. The other bins
// get Poisson counts with their own means, which are kept with a probability in proportion to the
// Poisson probability of the head's getting all the draws that they leave.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "rmsgof/sampling.hpp"

namespace rmsgof {

struct Proposal {
  double least_missing;  // used when at least this many draws are missing
  double mean;           // of its total
};

/// Proposals in ascending order. The last serves only empty tables. With none, all draws are
/// single.
using Proposals = std::vector<Proposal>;

inline constexpr double kMaxPoissonizedDraws = 0x1p30;

std::unique_ptr<Sampler> poissonized_sampler(std::span<const double> weights, double draws,
                                             const Proposals& proposals);

/// `head` lists the head's bins, and the proposals are for them alone.
std::unique_ptr<Sampler> headed_sampler(std::span<const double> weights, double draws,
                                        std::vector<std::uint32_t> head,
                                        const Proposals& proposals);

/// Poisson cells, as one proposal that is never refused.
std::unique_ptr<Sampler> tabulated_poisson_sampler(std::span<const double> means);

}  // namespace rmsgof
