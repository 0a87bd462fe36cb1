// One table, one model, one call. The other headers offer the same steps for batches.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "rmsgof/model.hpp"
#include "rmsgof/simulation.hpp"
#include "rmsgof/statistic.hpp"

namespace rmsgof {

struct TestResult {
  double statistic = 0;
  double pvalue = 1;
  /// Stays finite where pvalue underflows.
  double log_pvalue = 0;
  /// Of a Monte Carlo p-value; otherwise 0.
  double standard_error = 0;
  std::uint64_t replicates = 0;
  /// False if an asymptotic p-value missed its numerical accuracy.
  bool accurate = true;
  /// In the model's order of the bins.
  std::vector<double> expected;
  std::vector<double> parameters;
};

/// The p-value is (b + 1) / (n + 1) if b of n replicates reach the observed value, or h / n if the
/// run stops early at the h-th. The model is fitted again to every replicate.
TestResult monte_carlo_test(std::span<const double> counts, const Model& model,
                            const Statistic& statistic, const Run& run = {});

/// What that p-value tends to as the replicates grow. Throws TooLarge (exact.hpp) if out of reach.
TestResult exact_test(std::span<const double> counts, const Model& model,
                      const Statistic& statistic);

/// The RMS test, with the p-value of its limit law. `weights` is empty or has one value per bin.
TestResult asymptotic_rms_test(std::span<const double> counts, const Model& model,
                               std::span<const double> weights = {});

}  // namespace rmsgof
