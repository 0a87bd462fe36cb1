// Statistics that some other part of the engine treats in a way of its own.
#pragma once

#include "rmsgof/statistic.hpp"

namespace rmsgof {

/// The negative log-likelihood of a multinomial table.
bool is_likelihood(const Statistic& statistic);

/// With or without weights.
bool is_rms(const Statistic& statistic);

bool is_kolmogorov_smirnov(const Statistic& statistic);

}  // namespace rmsgof
