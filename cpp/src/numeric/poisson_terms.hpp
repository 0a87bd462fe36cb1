// The two halves of a Poisson log-probability, each free of cancellation (Loader 2000):
//
//   -log P(count; mean) = deviance(count, mean) + stirling_remainder(count).
//
// Binomial, multinomial and hypergeometric log-probabilities are sums of the same two.
#pragma once

#include <cmath>
#include <span>

namespace rmsgof {

/// count log(count / mean) - (count - mean). Infinite if only the mean is 0.
double deviance(double count, double mean);

/// log(count!) - (count log count - count), for a whole, non-negative count.
double stirling_remainder(double count);
/// The same for any non-negative number, and slower.
double fractional_stirling_remainder(double count);
/// For a whole, non-negative count.
inline double log_factorial(double count) {
  return count == 0 ? 0 : stirling_remainder(count) + count * (std::log(count) - 1);
}

double sum_stirling_remainders(std::span<const double> counts);

inline double poisson_surprisal(double count, double mean) {
  return deviance(count, mean) + stirling_remainder(count);
}

}  // namespace rmsgof
