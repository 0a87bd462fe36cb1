// Makes the replicates of one table.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include "engine/experiment.hpp"
#include "engine/occupied.hpp"
#include "engine/replicate_scorer.hpp"
#include "statistics/ties.hpp"

namespace rmsgof {

/// What to simulate.
struct Simulation {
  const FittedTable& table;
  std::span<const Statistic* const> statistics;
  /// Empty to draw from the model. Otherwise the mean counts to draw from.
  std::span<const double> actual = {};

  bool has_callback() const { return rmsgof::has_callback(table.model, statistics); }
};

/// Memory reused from block to block, and from table to table. Each thread needs its own.
struct Workspace {
  SamplerScratch sampler;
  ReplicateScorer::Scratch scoring;
  std::vector<double> counts, lanes;
  Occupied occupied;
  /// One entry per statistic that is being simulated.
  std::vector<const Statistic*> statistics;
  std::vector<Threshold> thresholds;
  std::vector<Tally> tallies;
};

/// Receives the values of a few consecutive replicates.
class Sink {
 public:
  virtual bool wants(std::size_t statistic) const = 0;
  virtual void take(std::size_t statistic, std::span<const double> values) = 0;

 protected:
  ~Sink() = default;
};

/// Threads may share one.
class Replicator {
 public:
  /// run.first_row is the table's own place in its batch.
  Replicator(const Simulation& simulation, const Run& run);

  /// Runs blocks [first, last), or until the sink wants nothing more.
  void run(std::uint64_t first, std::uint64_t last, Workspace& workspace, Sink& sink) const;

 private:
  std::unique_ptr<Sampler> make_sampler(std::uint64_t tables) const;
  const Sampler& sampler_for(std::uint64_t replicate) const;
  std::size_t draw_size(std::uint64_t replicate) const;
  void dense_batch(std::uint64_t first, std::size_t count, Stream& stream, Workspace& workspace,
                   Sink& sink) const;
  /// False if the model declines them.
  bool score_lanes(std::span<const double> lanes, Workspace& workspace, Sink& sink) const;
  void score_sparse(const SparseTable& table, Workspace& workspace, Sink& sink) const;

  const Simulation& simulation_;
  const FittedTable& table_;
  const Run& run_;
  std::size_t draw_size_;
  // A run that may stop early opens with a sampler that is quick to set up.
  std::uint64_t opening_replicates_;
  std::unique_ptr<Sampler> opening_sampler_;
  // The main sampler is made by the first thread to need it.
  mutable std::mutex making_;
  mutable std::atomic<const Sampler*> made_ = nullptr;
  mutable std::unique_ptr<Sampler> sampler_;
  std::optional<ReplicateScorer> scorer_;
  bool draws_sparse_ = false;
};

}  // namespace rmsgof
