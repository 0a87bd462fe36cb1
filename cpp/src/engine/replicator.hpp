// Makes the replicates of one table of an experiment.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include "rmsgof/simulation.hpp"

namespace rmsgof {

/// Memory reused from block to block. Each thread needs its own.
struct Workspace {
  SamplerScratch sampler;
  std::vector<double> counts, expected, parameters, values, scorer;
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
  Replicator(const Experiment& experiment, const Run& run, std::size_t row);

  /// Runs blocks [first, last), or until the sink wants nothing more.
  void run(std::uint64_t first, std::uint64_t last, Workspace& workspace, Sink& sink) const;

 private:
  std::unique_ptr<Sampler> make_sampler(std::uint64_t tables) const;
  const Sampler& sampler_for(std::uint64_t replicate) const;
  std::size_t draw_size(std::uint64_t replicate) const;
  void dense_batch(std::uint64_t first, std::size_t count, Stream& stream, Workspace& workspace,
                   Sink& sink) const;
  void sparse_batch(std::uint64_t first, std::size_t count, Stream& stream, Workspace& workspace,
                    Sink& sink) const;

  const Experiment& experiment_;
  const Run& run_;
  std::size_t row_, draw_size_;
  // A run that may stop early opens with a sampler that is quick to set up.
  std::uint64_t opening_replicates_;
  std::unique_ptr<Sampler> opening_sampler_;
  // The main sampler is made by the first thread to need it.
  mutable std::mutex making_;
  mutable std::atomic<const Sampler*> made_ = nullptr;
  mutable std::unique_ptr<Sampler> sampler_;
  std::vector<std::unique_ptr<Scorer>> scorers_;  // empty if the model refits
  bool sparse_ = false;
};

/// Whether the experiment calls code that must stay on the calling thread.
bool has_callback(const Experiment& experiment);

/// Throws std::invalid_argument unless the parts of the experiment suit each other.
void check_experiment(const Experiment& experiment);

}  // namespace rmsgof
