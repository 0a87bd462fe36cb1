// Shares the rows of an experiment among threads.
#include "rmsgof/simulation.hpp"

#include <algorithm>
#include <cmath>

#include "engine/counting.hpp"
#include "engine/rows.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

// Calls work(row, simulation, run, workspace) for every row, with that row's own run.
template <class Work>
void for_each_row(const Experiment& experiment, const Run& run, Work work) {
  const Tables& tables = experiment.tables;
  const unsigned threads = has_callback(experiment.model, experiment.statistics)
                               ? 1
                               : threads_worth_starting(run, tables.bins, tables.counts.size());
  const bool divisible = blocks_of(run, tables.bins).size() >= threads;
  for_long_rows(
      tables.rows(), threads, divisible,
      [&](std::size_t first, std::size_t count, unsigned threads_each) {
        Workspace workspace;
        for (std::size_t row = first; row < first + count; ++row) {
          const FittedTable table = table_of(experiment, row);
          const auto& actual = experiment.actual;
          Run own = run;
          own.first_row += row;
          own.threads = threads_each;
          work(row,
               Simulation{table, experiment.statistics,
                          actual.empty() ? actual : actual.subspan(row * tables.bins, tables.bins)},
               own, workspace);
        }
      });
}

class Recorder final : public Sink {
 public:
  /// Statistic i's values go to next + i * stride onwards.
  Recorder(double* next, std::size_t statistics, std::size_t stride) {
    for (std::size_t i = 0; i < statistics; ++i) next_.push_back(next + i * stride);
  }

  bool wants(std::size_t) const override { return true; }

  void take(std::size_t statistic, std::span<const double> values) override {
    next_[statistic] = std::ranges::copy(values, next_[statistic]).out;
  }

 private:
  std::vector<double*> next_;
};

}  // namespace

std::uint64_t replicates_in(const Run& run, std::size_t bins) {
  const Blocks blocks = blocks_of(run, bins);
  const std::uint64_t size = tables_per_block(bins);
  return std::min(blocks.last * size, run.replicates) -
         std::min(blocks.first * size, run.replicates);
}

void count_reaching(const Experiment& experiment, const Run& run,
                    std::span<const double> thresholds, std::span<Tally> tallies) {
  check_experiment(experiment);
  const std::size_t width = experiment.statistics.size();
  require(
      thresholds.size() == experiment.tables.rows() * width && tallies.size() == thresholds.size(),
      "thresholds and tallies must hold one entry per table and statistic");
  require(std::ranges::none_of(thresholds, [](double x) { return std::isnan(x); }),
          "a threshold is NaN");
  for_each_row(
      experiment, run,
      [&](std::size_t row, const Simulation& simulation, const Run& own, Workspace& workspace) {
        const auto least = thresholds.subspan(row * width, width);
        workspace.thresholds.assign(least.begin(), least.end());
        count_table(simulation, own, workspace.thresholds, tallies.subspan(row * width, width),
                    workspace);
      });
}

void simulate_values(const Experiment& experiment, const Run& run, std::span<double> values) {
  check_experiment(experiment);
  const std::size_t bins = experiment.tables.bins, width = experiment.statistics.size();
  const Blocks all = blocks_of(run, bins);
  const std::size_t stride = replicates_in(run, bins);
  require(static_cast<double>(values.size()) ==
              static_cast<double>(experiment.tables.rows() * width) * static_cast<double>(stride),
          "values must hold one number per table, statistic and replicate");
  for_each_row(experiment, run,
               [&](std::size_t row, const Simulation& simulation, const Run& own, Workspace&) {
                 const Replicator replicator(simulation, own);
                 const std::size_t parts =
                     std::min(all.size(), own.threads == 1 ? 1 : kTasksPerThread * own.threads);
                 parallel_for(parts, own.threads, [&](std::size_t i) {
                   const Blocks part = all.part(i, parts);
                   const std::size_t done = (part.first - all.first) * tables_per_block(bins);
                   Workspace workspace;
                   Recorder recorder(values.data() + row * width * stride + done, width, stride);
                   replicator.run(part.first, part.last, workspace, recorder);
                 });
               });
}

}  // namespace rmsgof
