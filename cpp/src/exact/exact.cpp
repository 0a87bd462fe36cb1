#include "rmsgof/exact.hpp"

#include <algorithm>
#include <cmath>

#include "engine/replicator.hpp"
#include "exact/routes.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/runtime.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

void check_exact(const Experiment& experiment) {
  check_experiment(experiment);
  const Tables& tables = experiment.tables;
  for (std::size_t row = 0; row < tables.rows() && experiment.sampling != Sampling::poisson;
       ++row) {
    const double draws = sum(tables.counts_of(row));
    require(draws > 0 && std::abs(sum(tables.expected_of(row)) - draws) <= 1e-9 * draws,
            "each table needs some draws, and expected counts that add up to them");
  }
  require(experiment.statistics.size() == 1 && experiment.actual.empty(),
          "an exact test takes one statistic, and no actual counts");
  require(
      experiment.sampling != Sampling::poisson ||
          (!experiment.model && dynamic_cast<const AdditiveStatistic*>(experiment.statistics[0])),
      "under Poisson sampling an exact test needs given means and an additive statistic");
}

}  // namespace

ExactSize exact_size(const Experiment& experiment) {
  check_exact(experiment);
  ExactSize all;
  for (std::size_t row = 0; row < experiment.tables.rows() && std::isfinite(all.steps); ++row) {
    const ExactSize one = exact::choose_route(experiment, row).size;
    all = {std::max(all.log_tables, one.log_tables), all.steps + one.steps,
           all.listed + one.listed};
    if (row % 16 == 15) checkpoint();
  }
  return all;
}

void exact_log_pvalues(const Experiment& experiment, std::span<const double> thresholds,
                       std::span<double> log_pvalues, unsigned threads) {
  check_exact(experiment);
  const std::size_t rows = experiment.tables.rows();
  require(thresholds.size() == rows && log_pvalues.size() == rows,
          "thresholds and log_pvalues must hold one number per table");
  require(std::ranges::none_of(thresholds, [](double x) { return std::isnan(x); }),
          "a threshold is NaN");
  parallel_for(rows, has_callback(experiment) ? 1 : threads, [&](std::size_t row) {
    const exact::Route route = exact::choose_route(experiment, row);
    if (route.too_large) throw TooLarge();
    log_pvalues[row] = std::min(route.tail(thresholds[row]).log(), 0.0);
  });
}

}  // namespace rmsgof
