#include "exact/band.hpp"

#include <algorithm>
#include <cmath>

#include "exact/next_count.hpp"
#include "linalg/sums.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/exact.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof::exact {
namespace {

constexpr double kStepsPerCount = 4, kStepsPerTotal = 50;

double steps_for(double bins, double totals, double draws) {
  const double counts = std::min(draws, totals + 20 * std::sqrt(draws / bins));
  return bins * totals * (kStepsPerTotal + kStepsPerCount * counts);
}

}  // namespace

double band_steps(std::size_t bins, double draws) {
  // No wider band is left with a probability that a double can hold.
  return steps_for(static_cast<double>(bins), std::min(draws + 1, 38 * std::sqrt(draws)), draws);
}

std::optional<Mass> band_tail(std::span<const double> expected, double draws, double threshold,
                              double most_steps) {
  if (threshold <= 0) return Mass(1);
  const double gap = threshold * draws;
  if (steps_for(static_cast<double>(expected.size()), std::min(draws + 1, 2 * gap), draws) >
      most_steps)
    throw TooLarge();
  const std::vector<double> later = later_sums(expected);

  // The probabilities of the totals first, first + 1, ..., having stayed within the band.
  std::vector<double> within{1}, next, probabilities;
  double first = 0, left = 0;
  CompensatedSum centre;
  for (std::size_t bin = 0; later[bin] > 0; ++bin) {
    if (expected[bin] == 0) continue;
    centre.add(expected[bin]);
    const Range band{std::max(std::floor(centre.total() - gap) + 1, 0.0),
                     std::min(std::ceil(centre.total() + gap) - 1, draws)};
    if (band.least > band.most) return Mass(1);
    next.assign(static_cast<std::size_t>(band.most - band.least) + 1, 0.0);
    for (std::size_t i = 0; i < within.size(); ++i) {
      if (i % 64 == 63 || (i == 0 && bin % 64 == 63)) checkpoint();
      const double total = first + static_cast<double>(i);
      const Range kept{std::max(band.least - total, 0.0), band.most - total};
      const NextCount law = NextCount::binomial(draws - total, expected[bin] / later[bin]);
      left += within[i] * law.split({0, draws - total}, kept, probabilities);
      double* const reached = &next[static_cast<std::size_t>(total + kept.least - band.least)];
      for (std::size_t j = 0; j < probabilities.size(); ++j)
        reached[j] += within[i] * probabilities[j];
    }
    std::swap(within, next);
    first = band.least;
  }
  return left >= kLeastPlainProbability ? std::optional(Mass(left)) : std::nullopt;
}

}  // namespace rmsgof::exact
