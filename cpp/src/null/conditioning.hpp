// What simulation and rare events make of a Conditioning.
#pragma once

#include <memory>

#include "null/dealer.hpp"
#include "rmsgof/conditioning.hpp"

namespace rmsgof {

/// Roughly what Conditioning::deal takes, per cell.
inline constexpr double kConditionedCellNanoseconds = 50;

/// Both keep the margins of `counts`.
std::unique_ptr<Sampler> conditioned_sampler(std::shared_ptr<const Conditioning> law,
                                             std::span<const double> counts);
std::unique_ptr<Dealer> conditioned_dealer(std::shared_ptr<const Conditioning> law,
                                           std::span<const double> counts);

}  // namespace rmsgof
