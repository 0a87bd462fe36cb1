#include "engine/counting.hpp"

#include <algorithm>

#include "rmsgof/runtime.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

// Work on fewer cells than this is not worth starting a thread for.
constexpr double kCellsWorthAThread = 5e4;

std::uint64_t stopping_count(const Run& run) {
  return run.stop_after > 0 ? run.stop_after : ~std::uint64_t{0};
}

bool any_open(std::span<const Tally> tallies, std::uint64_t limit) {
  return std::ranges::any_of(tallies, [&](const Tally& tally) { return tally.reached < limit; });
}

class Counter final : public Sink {
 public:
  Counter(std::span<const Threshold> thresholds, std::uint64_t limit, std::span<Tally> tallies)
      : thresholds_(thresholds), limit_(limit), tallies_(tallies) {}

  bool wants(std::size_t statistic) const override { return tallies_[statistic].reached < limit_; }

  void take(std::size_t statistic, std::span<const double> values) override {
    Tally tally = tallies_[statistic];
    const Threshold threshold = thresholds_[statistic];
    // Unless ties are halved, a replicate that reaches the threshold counts once, and not twice.
    const double passing = threshold.halves_ties() ? threshold.passing : NAN;
    const std::uint64_t limit = limit_;
    std::size_t used = 0;
    for (; used < values.size() && tally.reached < limit; ++used)
      tally.reached += (values[used] >= threshold.reaching) + (values[used] >= passing);
    tally.tried += used;
    tallies_[statistic] = tally;
  }

 private:
  std::span<const Threshold> thresholds_;
  std::uint64_t limit_;
  std::span<Tally> tallies_;
};

// Counts the blocks in parts, with the result that going through them in order would give.
void count_wave(const BlockCounter& counter, Blocks wave, std::uint64_t limit,
                std::span<Tally> tallies) {
  const std::vector<Tally> before(tallies.begin(), tallies.end());
  std::vector<BlockRange> ranges(std::min(wave.size(), counter.most_ranges));
  for (std::size_t i = 0; i < ranges.size(); ++i) ranges[i] = {wave.part(i, ranges.size()), before};
  counter.count(ranges);
  for (std::size_t i = 0; i < ranges.size(); ++i) {
    BlockRange& range = ranges[i];
    require(range.tallies.size() == tallies.size(), "a part must keep one tally per statistic");
    std::vector<Tally> merged(tallies.begin(), tallies.end());
    bool stops_here = false;
    for (std::size_t s = 0; s < merged.size(); ++s) {
      if (merged[s].reached >= limit) continue;
      merged[s].reached += range.tallies[s].reached - before[s].reached;
      merged[s].tried += range.tallies[s].tried - before[s].tried;
      stops_here |= merged[s].reached >= limit;
    }
    // The part began without knowing what earlier parts found, so where it stops takes a rerun.
    if (stops_here && i > 0) {
      range.tallies.assign(tallies.begin(), tallies.end());
      counter.count({&range, 1});
      merged = range.tallies;
    }
    std::ranges::copy(merged, tallies.begin());
  }
}

}  // namespace

Blocks blocks_of(const Run& run, std::size_t bins) {
  require(run.replicates <= kMaxReplicates, "replicates must be at most 10^12");
  const std::uint64_t size = tables_per_block(bins);
  const std::uint64_t last = std::min(run.last_block, (run.replicates + size - 1) / size);
  return {std::min(run.first_block, last), last};
}

unsigned threads_worth_starting(const Run& run, std::size_t bins, std::size_t cells) {
  if (run.threads == 1) return 1;
  const double work = static_cast<double>(cells) * static_cast<double>(replicates_in(run, bins));
  return work < kCellsWorthAThread ? 1 : run.threads == 0 ? available_threads() : run.threads;
}

void count_in_waves(const BlockCounter& counter, const Run& run, std::size_t bins,
                    std::span<Tally> tallies) {
  const Blocks all = blocks_of(run, bins);
  const std::uint64_t limit = stopping_count(run);
  for (std::uint64_t next = all.first; next < all.last && any_open(tallies, limit);) {
    // A run that may stop early grows by doubling, so that at most half the work is wasted.
    const std::uint64_t size =
        run.stop_after > 0 ? std::max<std::uint64_t>(next - all.first, 1) : all.size();
    const Blocks wave{next, std::min(next + std::min(size, counter.most_blocks), all.last)};
    count_wave(counter, wave, limit, tallies);
    next = wave.last;
    checkpoint();
  }
}

void count_table(const Simulation& simulation, const Run& run,
                 std::span<const Threshold> thresholds, std::span<Tally> tallies,
                 Workspace& workspace) {
  const std::uint64_t limit = stopping_count(run);
  if (!any_open(tallies, limit)) return;
  const std::size_t bins = simulation.table.bins();
  const Blocks all = blocks_of(run, bins);
  const Replicator replicator(simulation, run);
  const unsigned threads = simulation.has_callback() ? 1 : threads_worth_starting(run, bins, bins);
  if (threads == 1) {
    Counter counter(thresholds, limit, tallies);
    return replicator.run(all.first, all.last, workspace, counter);
  }
  const auto on_threads = [&](std::span<BlockRange> ranges) {
    parallel_for(ranges.size(), threads, [&](std::size_t i) {
      Workspace own;
      // A copy keeps the threads from writing to one cache line.
      std::vector<Tally> found = ranges[i].tallies;
      Counter counter(thresholds, limit, found);
      replicator.run(ranges[i].first, ranges[i].last, own, counter);
      ranges[i].tallies = std::move(found);
    });
  };
  count_in_waves({on_threads, kTasksPerThread * threads, all.size()}, run, bins, tallies);
}

}  // namespace rmsgof
