#include "engine/replicator.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/aligned.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/runtime.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

// Under the null, seven tests in eight stop within 8 h replicates, after 3 h on average.
constexpr std::uint64_t kOpeningLength = 8, kOpeningMean = 3;
// Tables drawn past the stop are wasted, so the opening draws fewer at a time.
constexpr std::size_t kOpeningDraw = 16;

void deliver(Sink& sink, std::size_t statistic, std::span<const double> values) {
  // Only a NaN, or infinities of both signs, can make the sum NaN.
  const auto is_nan = [](double value) { return std::isnan(value); };
  require(!is_nan(sum(values)) || std::ranges::none_of(values, is_nan),
          "the statistic is NaN on a simulated table");
  sink.take(statistic, values);
}

}  // namespace

bool has_callback(const Experiment& experiment) {
  return (experiment.model && experiment.model->is_callback()) ||
         std::ranges::any_of(experiment.statistics, &Statistic::is_callback);
}

Replicator::Replicator(const Experiment& experiment, const Run& run, std::size_t row)
    : experiment_(experiment),
      run_(run),
      row_(row),
      draw_size_(tables_per_draw(experiment.tables.bins)) {
  const bool opens = run.stop_after > 0 && run.stop_after < run.replicates / kOpeningLength;
  constexpr std::uint64_t kWhole = Sampler::kMaxTablesPerDraw;
  opening_replicates_ =
      opens ? (kOpeningLength * run.stop_after + kWhole - 1) / kWhole * kWhole : 0;
  if (opens) opening_sampler_ = make_sampler(kOpeningMean * run.stop_after);

  const Model* const model = experiment.model;
  if (model && model->refits(experiment.sampling)) return;
  const bool sparse = sampler_for(0).sparse() && !(model && model->arranges());
  for (const Statistic* statistic : experiment.statistics) {
    scorers_.push_back(statistic->prepare(experiment.tables.expected_of(row), sparse));
  }
  sparse_ = sparse && std::ranges::all_of(scorers_, &Scorer::sparse);
}

std::unique_ptr<Sampler> Replicator::make_sampler(std::uint64_t tables) const {
  const Tables& data = experiment_.tables;
  const auto counts = data.counts_of(row_);
  if (!experiment_.actual.empty()) {
    const auto actual = experiment_.actual.subspan(row_ * data.bins, data.bins);
    return unconditional_sampler(counts, actual, experiment_.sampling, tables);
  }
  const auto expected = data.expected_of(row_);
  return experiment_.model
             ? experiment_.model->sampler(counts, expected, experiment_.sampling, tables)
             : unconditional_sampler(counts, expected, experiment_.sampling, tables);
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
  return replicate < opening_replicates_ ? std::min(kOpeningDraw, draw_size_) : draw_size_;
}

void Replicator::run(std::uint64_t first, std::uint64_t last, Workspace& workspace,
                     Sink& sink) const {
  const std::size_t block_size = tables_per_block(experiment_.tables.bins);
  const bool whole_blocks = has_callback(experiment_);
  const auto wanted = [&] {
    for (std::size_t i = 0; i < experiment_.statistics.size(); ++i) {
      if (sink.wants(i)) return true;
    }
    return false;
  };
  for (std::uint64_t block = first; block < last && wanted(); ++block) {
    Stream stream(run_.seed, run_.first_row + row_, block);
    const std::uint64_t end = std::min((block + 1) * block_size, run_.replicates);
    std::size_t count = 0;
    for (std::uint64_t next = block * block_size; next < end && wanted(); next += count) {
      // Reading the clock would be a good part of a tiny batch's cost.
      if (next % 128 == 0 || draw_size_ < Sampler::kMaxTablesPerDraw) checkpoint();
      count = std::min<std::uint64_t>(whole_blocks ? block_size : draw_size(next), end - next);
      if (sparse_) {
        sparse_batch(next, count, stream, workspace, sink);
      } else {
        dense_batch(next, count, stream, workspace, sink);
      }
    }
  }
}

void Replicator::dense_batch(std::uint64_t first, std::size_t count, Stream& stream,
                             Workspace& workspace, Sink& sink) const {
  const Model* const model = experiment_.model;
  const std::size_t bins = experiment_.tables.bins;
  const auto counts = aligned(workspace.counts, count * bins);
  for (std::size_t done = 0, step; done < count; done += step) {
    step = std::min(draw_size(first + done), count - done);
    sampler_for(first + done)
        .draw(stream, workspace.sampler, counts.subspan(done * bins, step * bins));
  }
  if (model && model->arranges()) {
    for (std::size_t i = 0; i < count; ++i) model->arrange(counts.subspan(i * bins, bins));
  }
  std::span<double> expected;
  if (scorers_.empty()) {
    const std::size_t width = model->parameter_count();
    const auto& fitted = experiment_.parameters;
    expected = aligned(workspace.expected, count * bins);
    model->fit_rows(counts, fitted.empty() ? fitted : fitted.subspan(row_ * width, width), expected,
                    aligned(workspace.parameters, count * width));
  }
  const auto values = aligned(workspace.values, count);
  for (std::size_t i = 0; i < experiment_.statistics.size(); ++i) {
    if (!sink.wants(i)) continue;
    if (scorers_.empty()) {
      experiment_.statistics[i]->score({bins, counts, expected}, values);
    } else {
      scorers_[i]->score(counts, values);
    }
    deliver(sink, i, values);
  }
}

void Replicator::sparse_batch(std::uint64_t first, std::size_t count, Stream& stream,
                              Workspace& workspace, Sink& sink) const {
  const Sampler& sampler = sampler_for(first);
  for (std::size_t done = 0; done < count; ++done) {
    const SparseTable table = sampler.draw_sparse(stream, workspace.sampler);
    for (std::size_t i = 0; i < scorers_.size(); ++i) {
      if (!sink.wants(i)) continue;
      const double value = scorers_[i]->score_sparse(table, workspace.scorer);
      deliver(sink, i, {&value, 1});
    }
  }
}

}  // namespace rmsgof
