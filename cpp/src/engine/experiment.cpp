#include "engine/experiment.hpp"

#include <algorithm>

#include "numeric/sums.hpp"
#include "runtime/require.hpp"

namespace rmsgof {

void check_statistics(std::span<const Statistic* const> statistics, std::size_t bins) {
  require(!statistics.empty(), "there must be at least one statistic");
  for (const Statistic* statistic : statistics) {
    require(statistic != nullptr, "a statistic is null");
    statistic->check_bins(bins);
  }
}

void check_experiment(const Experiment& experiment) {
  const Tables& tables = experiment.tables;
  check_tables(tables);
  check_statistics(experiment.statistics, tables.bins);
  require(experiment.actual.empty() || experiment.actual.size() == tables.counts.size(),
          "actual must be empty or as long as the counts");
  const Model* const model = experiment.model;
  if (!model) return;
  require(model->bins() == tables.bins, "the model and the tables must have the same bins");
  require(experiment.parameters.empty() ||
              experiment.parameters.size() == tables.rows() * model->parameter_count(),
          "parameters must be empty or hold one row per table");
}

FittedTable table_of(const Experiment& experiment, std::size_t row) {
  const Tables own = experiment.tables.slice(row, 1);
  const std::size_t width =
      experiment.model && !experiment.parameters.empty() ? experiment.model->parameter_count() : 0;
  return {experiment.model, experiment.sampling, own.counts,
          own.expected,     own.log_expected,    experiment.parameters.subspan(row * width, width),
          sum(own.counts)};
}

bool has_callback(const Model* model, std::span<const Statistic* const> statistics) {
  return (model && model->is_callback()) ||
         std::ranges::any_of(statistics, &Statistic::is_callback);
}

}  // namespace rmsgof
