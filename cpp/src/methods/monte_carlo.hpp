// P-values by simulation.
#pragma once

#include <span>

#include "engine/replicator.hpp"
#include "methods/trial.hpp"

namespace rmsgof {

inline constexpr std::uint64_t kDefaultReplicates = Run{}.replicates;

struct SimulationLength {
  std::uint64_t replicates, stop_after;

  bool operator==(const SimulationLength&) const = default;
};

/// To draw, refit and score one table.
double replicate_seconds(const FittedTable& table, StatisticList statistics);
/// The same on the bins that the trial's replicates have.
double replicate_seconds(const Trial& trial);
/// The mean length of a simulation that may stop early, if the model holds.
double mean_replicates(std::uint64_t replicates, std::uint64_t stop_after);

/// Where one table's simulation runs.
struct SimulationSite {
  Workspace& workspace;
  /// Null for this process. `row` is the table's place in the runner's batch.
  PartRunner* runner;
  std::size_t row;
};

/// Whether two trials of one table can have the same replicates: they need the same bins.
bool can_share_replicates(const Trial& one, const Trial& other);

/// The trials are of one table, and share its replicates. run.first_row is that table's.
void run_monte_carlo(std::span<Trial* const> trials, Run run, const SimulationSite& site);

}  // namespace rmsgof
