// Statistics for which an exact test or a model has a way of its own.
#pragma once

#include "rmsgof/statistic.hpp"

namespace rmsgof {

/// The negative log-likelihood of a multinomial table.
bool is_likelihood(const Statistic& statistic);

bool is_kolmogorov_smirnov(const Statistic& statistic);

}  // namespace rmsgof
