#include "test/bootstrap_bias.hpp"

#include <cmath>
#include <stdexcept>

#include "limits/convergence.hpp"
#include "null/null_law.hpp"
#include "rmsgof/geometry.hpp"

namespace rmsgof {
namespace {

// With less freedom and fewer parameters, the bootstrap errs as it does on any small table.
constexpr double kLeastFreedom = 6, kManyParameters = 32;
// In standard deviations of the statistic.
constexpr double kMostBias = 0.15;
// No margin of a replicate is likely to be empty if every cell expects this many draws.
constexpr double kAmpleCell = 4;
constexpr std::size_t kProbes = 16, kMostProbedBins = 100'000;

// In standard deviations of the number of empty bins. On ranked Zipf and geometric laws, G's true
// size at .05 is mostly under .1 below this, and up to 1 above it (studies/sparse_ranks.py).
constexpr double kMostEmptyBias = 0.8;

template <class Measure>
double mean_over_refits(const FittedTable& table, Measure measure) {
  const std::size_t probes = table.bins() > 2000 ? 2 : kProbes;
  const auto sampler = null_sampler(table, probes);
  Stream stream({}, 0, 0);
  SamplerScratch scratch;
  std::vector<double> counts(table.bins()), expected(counts), parameters(table.parameters.size());
  double total = 0;
  for (std::size_t i = 0; i < probes; ++i) {
    sampler->draw(stream, scratch, counts);
    if (table.arranges()) table.model->arrange(counts);
    table.model->fit(counts, table.parameters, expected, parameters);
    const FittedTable replicate{table.model, table.sampling, counts,     expected,
                                {},          parameters,     table.draws};
    total += measure(replicate);
  }
  return total / static_cast<double>(probes);
}

// Taking the counts for Poisson variates.
double expected_empty_bins(const FittedTable& table) {
  double total = 0;
  for (const double mean : table.expected) total += std::exp(-mean);
  return total;
}

}  // namespace

bool ranking_skews_replicates(const FittedTable& table) {
  if (!table.arranges() || !table.fits_parameters() || table.model->is_callback()) return false;
  double variance = 0;
  for (const double mean : table.expected) variance -= std::exp(-mean) * std::expm1(-mean);
  if (variance < 1) return false;
  return mean_over_refits(table, expected_empty_bins) - expected_empty_bins(table) >
         kMostEmptyBias * std::sqrt(variance + 1);
}

bool replicates_lose_freedom(const FittedTable& table) {
  if (!table.model || !table.model->fits_many_margins() || !table.refits()) return false;
  const auto geometry = table.model->residual_geometry(table);
  if (!geometry->refusal().empty()) return false;
  const double freedom = geometry->degrees_of_freedom();
  const bool is_small = freedom < kLeastFreedom && table.parameters.size() < kManyParameters;
  if (is_small || convergence::least_positive(geometry->cells()) >= kAmpleCell) return false;
  if (geometry->limit_bias() > 3 * kMostBias) return true;
  // The freedom of an open tail follows its last value, and not its margins.
  if (table.has_open_tails() || table.model->is_callback() || table.bins() > kMostProbedBins)
    return false;
  try {
    const double theirs = mean_over_refits(table, [](const FittedTable& replicate) {
      return replicate.model->residual_geometry(replicate)->degrees_of_freedom();
    });
    return freedom - theirs > kMostBias * std::sqrt(2 * freedom);
  } catch (const std::invalid_argument&) {
    // A replicate's freedom would take too large a matrix.
    return false;
  }
}

}  // namespace rmsgof
