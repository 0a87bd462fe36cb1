#include "random/scatter.hpp"

#include <algorithm>

#include "numeric/aligned.hpp"
#include "numeric/sums.hpp"
#include "random/alias.hpp"
#include "random/variates.hpp"

namespace rmsgof {
namespace {

class ScatterSampler final : public Sampler {
 public:
  ScatterSampler(std::span<const double> weights, double draws, Sampling sampling)
      : Sampler(weights.size()), single_(weights), draws_(draws), sampling_(sampling) {}

  /// The heavy bins have weight 0.
  ScatterSampler(std::span<const double> weights, std::vector<std::uint32_t> heavy,
                 std::unique_ptr<Sampler> head)
      : Sampler(weights.size()),
        single_(weights),
        heavy_(std::move(heavy)),
        head_(std::move(head)) {}

  void draw(Stream& stream, SamplerScratch& scratch, std::span<double> counts) const override {
    std::ranges::fill(counts, 0.0);
    for (std::size_t row = 0, rows = tables_in(counts); row < rows; ++row) {
      double* const table = counts.data() + row * bins();
      const std::span<std::uint32_t> cells = draw_cells(stream, scratch);
      for (const std::uint32_t cell : cells) ++table[cell];
      for (std::size_t i = 0; i < heavy_.size(); ++i) table[heavy_[i]] = scratch.counts[i];
    }
  }

  bool sparse() const override { return true; }

  SparseTable draw_sparse(Stream& stream, SamplerScratch& scratch) const override {
    const std::span<std::uint32_t> cells = draw_cells(stream, scratch);
    if (scratch.zeros.size() < bins()) scratch.zeros.resize(bins());
    std::uint32_t* const tally = scratch.zeros.data();
    scratch.counts.resize(std::max(scratch.counts.size(), heavy_.size() + cells.size()));
    double* const counts = scratch.counts.data();
    // In a vast table, the loop below would wait for one cache miss at a time.
    if (bins() > 1 << 16) {
      for (const std::uint32_t cell : cells) __builtin_prefetch(tally + cell, 1);
    }
    // Keep each cell's first appearance, in place and without a branch.
    std::uint32_t* const kept = cells.data() - padded(heavy_.size());
    std::size_t head = 0;
    for (std::size_t i = 0; i < heavy_.size(); ++i) {
      kept[head] = heavy_[i];
      head += (counts[head] = counts[i]) > 0;
    }
    std::size_t occupied = head;
    for (const std::uint32_t cell : cells) {
      kept[occupied] = cell;
      occupied += tally[cell]++ == 0;
    }
    for (std::size_t i = head; i < occupied; ++i) {
      counts[i] = static_cast<std::int32_t>(tally[kept[i]]);
      tally[kept[i]] = 0;
    }
    return {{kept, occupied}, {counts, occupied}};
  }

 private:
  // Leaves the heavy bins' counts in scratch.counts, and room for their cells before the others.
  std::span<std::uint32_t> draw_cells(Stream& stream, SamplerScratch& scratch) const {
    double draws = sampling_ == Sampling::poisson ? poisson(stream, draws_) : draws_;
    if (head_) {
      scratch.counts.resize(std::max(scratch.counts.size(), head_->bins()));
      head_->draw(stream, scratch, {scratch.counts.data(), head_->bins()});
      draws = scratch.counts[heavy_.size()];
    }
    const auto total = static_cast<std::size_t>(draws);
    const std::size_t before = padded(heavy_.size());
    const std::span cells = aligned(scratch.cells, before + padded(total)).subspan(before, total);
    single_.draw(stream, cells.data(), total);
    return cells;
  }

  Categorical single_;
  double draws_ = 0;
  Sampling sampling_ = Sampling::multinomial;
  std::vector<std::uint32_t> heavy_;
  std::unique_ptr<Sampler> head_;
};

}  // namespace

std::unique_ptr<Sampler> scatter_sampler(std::span<const double> weights, double draws,
                                         Sampling sampling) {
  return std::make_unique<ScatterSampler>(weights, draws, sampling);
}

std::optional<ScatterSplit> split_for_scatter(std::span<const double> weights, double draws) {
  // A bin of a dense table costs about as much as this many single draws.
  constexpr double kHeavy = 3, kLeastBins = 1024, kLeastSaving = 200;
  const auto bins = static_cast<double>(weights.size());
  if (bins < kLeastBins) return {};
  const double scale = draws / sum(weights);
  ScatterSplit split{{}, 0};
  double light = 0;
  for (std::uint32_t bin = 0; bin < weights.size(); ++bin) {
    const double expected = weights[bin] * scale;
    if (expected >= kHeavy) split.heavy.push_back(bin);
    light += expected < kHeavy ? expected : 0;
    split.work += std::min(expected, kHeavy);
    if (2 * split.work > bins) return {};
  }
  if (light == 0 || draws - split.work < kLeastSaving) return {};
  return split;
}

std::unique_ptr<Sampler> scatter_sampler(std::span<const double> weights,
                                         std::vector<std::uint32_t> heavy,
                                         std::unique_ptr<Sampler> head) {
  std::vector<double> light(weights.begin(), weights.end());
  for (const std::uint32_t bin : heavy) light[bin] = 0;
  // What is left may be too little to scale by.
  const double mass = sum(light);
  for (double& weight : light) weight /= mass;
  return std::make_unique<ScatterSampler>(light, std::move(heavy), std::move(head));
}

}  // namespace rmsgof
