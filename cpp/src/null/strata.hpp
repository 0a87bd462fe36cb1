// The null law of a table of strata: each stratum's own, independently.
#pragma once

#include <memory>

#include "null/dealer.hpp"

namespace rmsgof {

std::unique_ptr<Sampler> strata_sampler(const FittedTable& table, std::uint64_t tables);

/// Null if some stratum has no dealer.
std::unique_ptr<Dealer> strata_dealer(const FittedTable& table);

}  // namespace rmsgof
