#include "methods/monte_carlo.hpp"

#include <algorithm>
#include <cmath>

#include "engine/counting.hpp"
#include "models/open_tail.hpp"
#include "null/null_law.hpp"

namespace rmsgof {
namespace {

// A part that runs elsewhere cannot be called back, so this bounds the wait after Ctrl-C. It is
// long beside a round trip.
constexpr double kSecondsPerPart = 0.5;

// Besag and Clifford (1991): h / n if stopped at the h-th; otherwise the data count as one. For a
// mid-p-value, the tally and `stop_after` are in halves.
void conclude_from(const Tally& tally, std::uint64_t stop_after, Trial& trial) {
  const std::uint64_t unit = trial.question.mid_p ? 2 : 1;
  TestReport::Outcome& outcome = trial.outcome;
  outcome.method = TestMethod::monte_carlo;
  outcome.reached = (tally.reached + unit - 1) / unit;
  outcome.replicates = tally.tried;
  outcome.stopped = stop_after > 0 && tally.reached >= stop_after;
  const auto tried = static_cast<double>(tally.tried), data = outcome.stopped ? 0.0 : 1.0;
  const double reached = static_cast<double>(tally.reached) / static_cast<double>(unit);
  const double p = outcome.pvalue = (reached + data) / (tried + data);
  outcome.log_pvalue = std::log(p);
  outcome.standard_error = std::sqrt(p * (1 - p) / tried);
  if (tally.reached > 0) return;
  trial.qualify(
      PvaluePrecision::upper_bound,
      "p is an upper bound: no replicate reached the observed value. Raise n_resamples, or "
      "use method=\"rare-event\", to resolve it");
}

BlockCounter counter_on(const SimulationSite& site, std::span<Trial* const> trials, const Run& run,
                        std::size_t bins, double seconds_each) {
  const double block = seconds_each * static_cast<double>(tables_per_block(bins));
  const auto send = [=](std::span<BlockRange> ranges) {
    std::vector<SimulationPart> parts;
    for (BlockRange& range : ranges) {
      const Question& question = trials[0]->question;
      SimulationPart part{site.row,
                          {},
                          run,
                          std::move(range.tallies),
                          question.alternative,
                          question.mid_p,
                          question.conditional};
      for (const Trial* trial : trials) part.statistics.push_back(trial->index);
      part.run.first_block = range.first;
      part.run.last_block = range.last;
      part.run.progress = nullptr;
      parts.push_back(std::move(part));
    }
    site.runner->run(parts);
    for (std::size_t i = 0; i < parts.size(); ++i) {
      ranges[i].tallies = std::move(parts[i].tallies);
      if (run.progress) run.progress->replicates += replicates_in(parts[i].run, bins);
    }
  };
  // Four parts a worker even out their speeds.
  const std::uint64_t parts = 4 * std::max(site.runner->workers(), 1u);
  return {send, parts, parts * static_cast<std::uint64_t>(std::max(kSecondsPerPart / block, 1.0))};
}

}  // namespace

double replicate_seconds(const FittedTable& table, StatisticList statistics) {
  const DrawingCost drawing = drawing_cost(table);
  return 1e-9 * (10 + drawing.nanoseconds + scoring_nanoseconds(table, statistics, drawing.sparse));
}

double replicate_seconds(const Trial& trial) {
  const NullBins null(trial.table, trial.statistic, NullBins::Depth::simulated);
  return replicate_seconds(null.table(), null.statistics());
}

bool can_share_replicates(const Trial& one, const Trial& other) {
  return !one.table.open_tail() ||
         NullBins::suits(one.statistic) == NullBins::suits(other.statistic);
}

double mean_replicates(std::uint64_t replicates, std::uint64_t stop_after) {
  const auto most = static_cast<double>(replicates), h = static_cast<double>(stop_after);
  return h > 0 && h < most ? h * (1 + std::log(most / h)) : most;
}

void run_monte_carlo(std::span<Trial* const> trials, Run run, const SimulationSite& site) {
  if (trials[0]->question.mid_p) run.stop_after = 2 * std::min(run.stop_after, 2 * kMaxReplicates);
  Workspace& workspace = site.workspace;
  workspace.statistics.clear();
  workspace.thresholds.clear();
  workspace.tallies.assign(trials.size(), {});
  for (const Trial* trial : trials) {
    workspace.statistics.push_back(&trial->statistic);
    workspace.thresholds.push_back(trial->threshold());
  }
  const NullBins null(trials[0]->table, workspace.statistics, NullBins::Depth::simulated);
  const Simulation simulation{null.table(), null.statistics()};
  if (site.runner) {
    const double each = replicate_seconds(simulation.table, simulation.statistics);
    count_in_waves(counter_on(site, trials, run, simulation.table.bins(), each), run,
                   simulation.table.bins(), workspace.tallies);
  } else {
    count_table(simulation, run, workspace.thresholds, workspace.tallies, workspace);
  }
  for (std::size_t i = 0; i < trials.size(); ++i) {
    conclude_from(workspace.tallies[i], run.stop_after, *trials[i]);
  }
}

}  // namespace rmsgof
