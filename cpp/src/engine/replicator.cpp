#include "engine/replicator.hpp"

#include <algorithm>

#include "engine/table_kernels.hpp"
#include "null/null_law.hpp"
#include "numeric/aligned.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof {
namespace {

// Under the null, seven tests in eight stop within 8 h replicates, after 3 h on average.
constexpr std::uint64_t kOpeningLength = 8, kOpeningMean = 3;
// Tables drawn past the stop are wasted, so the opening draws fewer at a time.
constexpr std::size_t kOpeningDraw = 16;

}  // namespace

Replicator::Replicator(const Simulation& simulation, const Run& run)
    : simulation_(simulation),
      table_(simulation.table),
      run_(run),
      draw_size_(tables_per_draw(table_.bins())) {
  const bool opens = run.stop_after > 0 && run.stop_after < run.replicates / kOpeningLength;
  constexpr std::uint64_t kWhole = Sampler::kMaxTablesPerDraw;
  opening_replicates_ =
      opens ? (kOpeningLength * run.stop_after + kWhole - 1) / kWhole * kWhole : 0;
  if (opens) opening_sampler_ = make_sampler(kOpeningMean * run.stop_after);

  const bool few_draws = (!table_.refits() || table_.open_tail()) && sampler_for(0).sparse();
  const std::uint64_t usual = opens ? kOpeningLength * run.stop_after : run.replicates;
  scorer_.emplace(table_, simulation.statistics, few_draws, false,
                  simulation.actual.empty() ? static_cast<double>(usual) : 0);
  draws_sparse_ = few_draws && scorer_->sparse();
}

std::unique_ptr<Sampler> Replicator::make_sampler(std::uint64_t tables) const {
  if (simulation_.actual.empty()) return null_sampler(table_, tables);
  return unconditional_sampler(table_.counts, simulation_.actual, table_.sampling, tables);
}

const Sampler& Replicator::sampler_for(std::uint64_t replicate) const {
  if (replicate < opening_replicates_) return *opening_sampler_;
  if (const Sampler* made = made_.load(std::memory_order_acquire)) return *made;
  const std::scoped_lock lock(making_);
  if (!sampler_) sampler_ = make_sampler(run_.replicates);
  made_.store(sampler_.get(), std::memory_order_release);
  return *sampler_;
}

std::size_t Replicator::draw_size(std::uint64_t replicate) const {
  const bool fewer = replicate < opening_replicates_ && !opening_sampler_->draws_lanes();
  return fewer ? std::min(kOpeningDraw, draw_size_) : draw_size_;
}

void Replicator::run(std::uint64_t first, std::uint64_t last, Workspace& workspace,
                     Sink& sink) const {
  const std::size_t block_size = tables_per_block(table_.bins());
  const bool whole_blocks = simulation_.has_callback();
  const auto wanted = [&] {
    for (std::size_t i = 0; i < simulation_.statistics.size(); ++i) {
      if (sink.wants(i)) return true;
    }
    return false;
  };
  for (std::uint64_t block = first; block < last && wanted(); ++block) {
    Stream stream(run_.seed, run_.first_row, block);
    const std::uint64_t end = std::min((block + 1) * block_size, run_.replicates);
    std::size_t count = 0;
    for (std::uint64_t next = block * block_size; next < end && wanted(); next += count) {
      // Reading the clock would be a good part of a tiny batch's cost.
      if (next % 128 == 0 || draw_size_ < Sampler::kMaxTablesPerDraw) checkpoint();
      count = std::min<std::uint64_t>(whole_blocks ? block_size : draw_size(next), end - next);
      if (draws_sparse_) {
        for (std::size_t i = 0; i < count; ++i) {
          score_sparse(sampler_for(next).draw_sparse(stream, workspace.sampler), workspace, sink);
        }
      } else {
        dense_batch(next, count, stream, workspace, sink);
      }
    }
    if (run_.progress) run_.progress->replicates += end - block * block_size;
  }
}

void Replicator::dense_batch(std::uint64_t first, std::size_t count, Stream& stream,
                             Workspace& workspace, Sink& sink) const {
  const std::size_t bins = table_.bins();
  const auto counts = aligned(workspace.counts, count * bins);
  const bool lanes = scorer_->takes_lanes() && count % kLaneTables == 0 && count <= draw_size_;
  if (lanes && count == Sampler::kMaxTablesPerDraw && sampler_for(first).draws_lanes()) {
    const auto drawn = aligned(workspace.lanes, counts.size());
    sampler_for(first).draw_lanes(stream, workspace.sampler, drawn);
    if (score_lanes(drawn, workspace, sink)) return;
    for (std::size_t i = 0; i < count; ++i)
      take_from_lanes(drawn, i, counts.subspan(i * bins, bins));
  } else {
    for (std::size_t done = 0, step; done < count; done += step) {
      step = std::min(draw_size(first + done), count - done);
      sampler_for(first + done)
          .draw(stream, workspace.sampler, counts.subspan(done * bins, step * bins));
    }
    // Scoring alone would not repay the copy.
    if (lanes && scorer_->refits()) {
      const auto copied = aligned(workspace.lanes, counts.size());
      table_kernels().put_in_lanes(counts.data(), count, bins, copied.data());
      if (score_lanes(copied, workspace, sink)) return;
    }
  }
  if (scorer_->sparse()) {
    for (std::size_t i = 0; i < count; ++i) {
      workspace.occupied.gather(counts.subspan(i * bins, bins));
      score_sparse(workspace.occupied.view(), workspace, sink);
    }
    return;
  }
  scorer_->fit(counts, workspace.scoring);
  for (std::size_t i = 0; i < simulation_.statistics.size(); ++i) {
    if (sink.wants(i)) sink.take(i, scorer_->score(i, counts, workspace.scoring));
  }
}

bool Replicator::score_lanes(std::span<const double> lanes, Workspace& workspace,
                             Sink& sink) const {
  if (!scorer_->fit_lanes(lanes, workspace.scoring)) return false;
  for (std::size_t i = 0; i < simulation_.statistics.size(); ++i) {
    if (sink.wants(i)) sink.take(i, scorer_->score_lanes(i, lanes, workspace.scoring));
  }
  return true;
}

void Replicator::score_sparse(const SparseTable& table, Workspace& workspace, Sink& sink) const {
  scorer_->fit(table, workspace.scoring);
  for (std::size_t i = 0; i < simulation_.statistics.size(); ++i) {
    if (!sink.wants(i)) continue;
    const double value = scorer_->score(i, table, workspace.scoring);
    sink.take(i, {&value, 1});
  }
}

}  // namespace rmsgof
