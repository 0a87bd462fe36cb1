// Counts the replicates of one table that reach some thresholds, with the same result however the
// blocks are shared out.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "engine/replicator.hpp"

namespace rmsgof {

/// Enough tasks a thread to even out their speeds.
inline constexpr std::uint64_t kTasksPerThread = 48;

/// The blocks [first, last) of a run.
struct Blocks {
  std::uint64_t first, last;

  std::uint64_t size() const { return last - first; }
  /// The i-th of `parts` nearly equal runs.
  Blocks part(std::uint64_t i, std::uint64_t parts) const {
    return {first + size() * i / parts, first + size() * (i + 1) / parts};
  }
};

Blocks blocks_of(const Run& run, std::size_t bins);

/// The threads that are worth starting for a run on `cells` cells in all.
unsigned threads_worth_starting(const Run& run, std::size_t bins, std::size_t cells);

struct BlockRange : Blocks {
  /// One per statistic. The blocks' replicates are added to them.
  std::vector<Tally> tallies;
};

/// A way to work on several ranges at once.
struct BlockCounter {
  std::function<void(std::span<BlockRange>)> count;
  /// One call is given at most this many ranges, and this many blocks in all.
  std::uint64_t most_ranges, most_blocks;
};

void count_in_waves(const BlockCounter& counter, const Run& run, std::size_t bins,
                    std::span<Tally> tallies);

/// On run.threads threads of this process. Thresholds and tallies hold one entry per statistic.
/// Where a threshold halves ties, its tally counts halves.
void count_table(const Simulation& simulation, const Run& run,
                 std::span<const Threshold> thresholds, std::span<Tally> tallies,
                 Workspace& workspace);

}  // namespace rmsgof
