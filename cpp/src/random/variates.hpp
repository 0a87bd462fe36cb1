// Single variates that need no set-up. Counts are whole numbers held in doubles, up to 2^53.
#pragma once

#include <array>

#include "random/hypergeometric_kernels.hpp"
#include "rmsgof/random.hpp"

namespace rmsgof {

/// Successes in `trials` trials with odds success : failure. Taking both weights keeps a tiny
/// chance of failure from being lost in 1 - p.
double binomial(Stream& stream, double trials, double success, double failure);

double poisson(Stream& stream, double mean);

/// Marked items among `taken` drawn without replacement from `total`, of which `marked` are marked.
double hypergeometric(Stream& stream, double taken, double marked, double total);

/// Up to kVariatesAtOnce such variates, which is several times as fast as one by one.
using Variates = std::array<double, kVariatesAtOnce>;
void hypergeometrics(Stream& stream, const Variates& taken, const Variates& marked,
                     const Variates& total, std::size_t count, Variates& out);

}  // namespace rmsgof
