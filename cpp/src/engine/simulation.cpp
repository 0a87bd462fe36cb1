// Shares a run's rows and blocks among threads, and merges what they find in a fixed order.
#include "rmsgof/simulation.hpp"

#include <algorithm>
#include <cmath>

#include "engine/replicator.hpp"
#include "rmsgof/runtime.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

constexpr std::uint64_t kTasksPerThread = 48;
// Work on fewer cells than this is not worth starting a thread for.
constexpr double kCellsWorthAThread = 5e4;

struct Blocks {
  std::uint64_t first, last;

  std::uint64_t size() const { return last - first; }
  /// The i-th of `parts` nearly equal runs.
  Blocks part(std::uint64_t i, std::uint64_t parts) const {
    return {first + size() * i / parts, first + size() * (i + 1) / parts};
  }
};

Blocks blocks_of(const Run& run, std::size_t bins) {
  require(run.replicates <= kMaxReplicates, "replicates must be at most 10^12");
  const std::uint64_t size = tables_per_block(bins);
  const std::uint64_t last = std::min(run.last_block, (run.replicates + size - 1) / size);
  return {std::min(run.first_block, last), last};
}

unsigned threads_for(const Experiment& experiment, const Run& run) {
  const double cells = static_cast<double>(experiment.tables.counts.size()) *
                       static_cast<double>(replicates_in(run, experiment.tables.bins));
  if (has_callback(experiment) || cells < kCellsWorthAThread) return 1;
  return run.threads == 0 ? available_threads() : run.threads;
}

// Calls work(row, threads, workspace) for every row. Threads share out the rows if there are
// plenty, and otherwise the blocks within each.
template <class Work>
void for_each_row(const Experiment& experiment, const Run& run, Work work) {
  const std::size_t rows = experiment.tables.rows();
  const unsigned threads = threads_for(experiment, run);
  const bool by_row =
      rows >= 4 * std::size_t{threads} || blocks_of(run, experiment.tables.bins).size() < threads;
  const std::size_t groups = by_row ? std::min<std::size_t>(rows, 64 * std::size_t{threads}) : 1;
  parallel_for(groups, threads, [&](std::size_t group) {
    Workspace workspace;
    for (std::size_t row = rows * group / groups; row < rows * (group + 1) / groups; ++row) {
      work(row, by_row ? 1 : threads, workspace);
    }
  });
}

class Counter final : public Sink {
 public:
  Counter(std::span<const double> thresholds, std::uint64_t limit, std::span<Tally> tallies)
      : thresholds_(thresholds), limit_(limit), tallies_(tallies) {}

  bool wants(std::size_t statistic) const override { return tallies_[statistic].reached < limit_; }

  void take(std::size_t statistic, std::span<const double> values) override {
    Tally tally = tallies_[statistic];
    const double threshold = thresholds_[statistic];
    const std::uint64_t limit = limit_;
    std::size_t used = 0;
    while (used < values.size() && tally.reached < limit)
      tally.reached += values[used++] >= threshold;
    tally.tried += used;
    tallies_[statistic] = tally;
  }

 private:
  std::span<const double> thresholds_;
  std::uint64_t limit_;
  std::span<Tally> tallies_;
};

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

// Counts one row's blocks on several threads, with the result that one thread would get.
void count_in_parallel(const Replicator& replicator, Blocks wave, unsigned threads,
                       std::span<const double> thresholds, std::uint64_t limit,
                       std::span<Tally> tallies) {
  const std::size_t parts = std::min(wave.size(), kTasksPerThread * threads);
  const std::vector<Tally> before(tallies.begin(), tallies.end());
  const auto count = [&](std::size_t i, std::span<Tally> into) {
    Workspace workspace;
    Counter counter(thresholds, limit, into);
    replicator.run(wave.part(i, parts).first, wave.part(i, parts).last, workspace, counter);
  };
  std::vector<std::vector<Tally>> found(parts);
  parallel_for(parts, threads, [&](std::size_t i) {
    std::vector<Tally> own = before;
    count(i, own);
    found[i] = std::move(own);
  });
  for (std::size_t i = 0; i < parts; ++i) {
    std::vector<Tally> merged(tallies.begin(), tallies.end());
    bool stops_here = false;
    for (std::size_t s = 0; s < merged.size(); ++s) {
      if (merged[s].reached >= limit) continue;
      merged[s].reached += found[i][s].reached - before[s].reached;
      merged[s].tried += found[i][s].tried - before[s].tried;
      stops_here |= merged[s].reached >= limit;
    }
    // The part began without knowing what earlier parts found, so where it stops takes a rerun.
    if (stops_here && i > 0) {
      count(i, tallies);
    } else {
      std::ranges::copy(merged, tallies.begin());
    }
  }
}

}  // namespace

void check_experiment(const Experiment& experiment) {
  const Tables& tables = experiment.tables;
  check_tables(tables);
  require(!experiment.statistics.empty(), "there must be at least one statistic");
  for (const Statistic* statistic : experiment.statistics) {
    require(statistic != nullptr, "a statistic is null");
    statistic->check_bins(tables.bins);
  }
  require(experiment.actual.empty() || experiment.actual.size() == tables.counts.size(),
          "actual must be empty or as long as the counts");
  const Model* const model = experiment.model;
  if (!model) return;
  require(model->bins() == tables.bins, "the model and the tables must have the same bins");
  require(experiment.parameters.empty() ||
              experiment.parameters.size() == tables.rows() * model->parameter_count(),
          "parameters must be empty or hold one row per table");
}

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
  const Blocks all = blocks_of(run, experiment.tables.bins);
  const std::uint64_t limit = run.stop_after > 0 ? run.stop_after : ~std::uint64_t{0};

  for_each_row(experiment, run, [&](std::size_t row, unsigned threads, Workspace& workspace) {
    const auto own_thresholds = thresholds.subspan(row * width, width);
    const auto own_tallies = tallies.subspan(row * width, width);
    const auto open = [&](const Tally& tally) { return tally.reached < limit; };
    if (std::ranges::none_of(own_tallies, open)) return;
    const Replicator replicator(experiment, run, row);
    // A run that may stop early grows by doubling, so that threads waste at most half their work.
    std::uint64_t size = run.stop_after > 0 && threads > 1 ? 1 : all.size();
    for (std::uint64_t next = all.first; next < all.last && std::ranges::any_of(own_tallies, open);
         next += size, size = next - all.first) {
      const Blocks wave{next, std::min(next + size, all.last)};
      if (threads > 1 && wave.size() > 1) {
        count_in_parallel(replicator, wave, threads, own_thresholds, limit, own_tallies);
      } else {
        Counter counter(own_thresholds, limit, own_tallies);
        replicator.run(wave.first, wave.last, workspace, counter);
      }
    }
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
  for_each_row(experiment, run, [&](std::size_t row, unsigned threads, Workspace&) {
    const Replicator replicator(experiment, run, row);
    const std::size_t parts = std::min(all.size(), threads == 1 ? 1 : kTasksPerThread * threads);
    parallel_for(parts, threads, [&](std::size_t i) {
      const Blocks part = all.part(i, parts);
      const std::size_t done = (part.first - all.first) * tables_per_block(bins);
      Workspace workspace;
      Recorder recorder(values.data() + row * width * stride + done, width, stride);
      replicator.run(part.first, part.last, workspace, recorder);
    });
  });
}

}  // namespace rmsgof
