// An Experiment as a list of fitted tables.
#pragma once

#include "rmsgof/fitted_table.hpp"
#include "rmsgof/simulation.hpp"

namespace rmsgof {

/// Throws std::invalid_argument unless there are statistics, and each can score so many bins.
void check_statistics(std::span<const Statistic* const> statistics, std::size_t bins);

/// Throws std::invalid_argument unless the parts of the experiment suit each other.
void check_experiment(const Experiment& experiment);

FittedTable table_of(const Experiment& experiment, std::size_t row);

/// Whether the model or a statistic is code that must stay on the calling thread.
bool has_callback(const Model* model, std::span<const Statistic* const> statistics);

}  // namespace rmsgof
