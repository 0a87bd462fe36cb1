// Multinomial tables of few bins and draws, 32 at a time, with one random byte for each draw.
//
// Each bin owns as many of a byte's 256 values as fit within its probability. The values left over,
// of which there is at least one, stand for what that rounding dropped. Draws that get one of them
// are sorted again in the same way, by those remainders. So no probability is rounded.
#pragma once

#include <memory>
#include <span>

#include "rmsgof/sampling.hpp"

namespace rmsgof {

inline constexpr std::size_t kMaxBytewiseBins = 64;
inline constexpr double kMaxBytewiseDraws = 65'535;

std::unique_ptr<Sampler> bytewise_sampler(std::span<const double> weights, double draws);

}  // namespace rmsgof
