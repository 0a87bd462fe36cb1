#include "random/scatter.hpp"

#include <algorithm>

#include "numeric/aligned.hpp"
#include "random/alias.hpp"
#include "random/variates.hpp"

namespace rmsgof {
namespace {

class ScatterSampler final : public Sampler {
 public:
  ScatterSampler(std::span<const double> weights, double draws, Sampling sampling)
      : Sampler(weights.size()), single_(weights), draws_(draws), sampling_(sampling) {}

  void draw(Stream& stream, SamplerScratch& scratch, std::span<double> counts) const override {
    std::ranges::fill(counts, 0.0);
    for (std::size_t row = 0, rows = tables_in(counts); row < rows; ++row) {
      double* const table = counts.data() + row * bins();
      for (const std::uint32_t cell : draw_cells(stream, scratch)) ++table[cell];
    }
  }

  bool sparse() const override { return true; }

  SparseTable draw_sparse(Stream& stream, SamplerScratch& scratch) const override {
    const std::span<std::uint32_t> cells = draw_cells(stream, scratch);
    if (scratch.zeros.size() < bins()) scratch.zeros.resize(bins());
    std::uint32_t* const tally = scratch.zeros.data();
    double* const counts = aligned(scratch.counts, cells.size()).data();
    // In a vast table, the loop below would wait for one cache miss at a time.
    if (bins() > 1 << 16) {
      for (const std::uint32_t cell : cells) __builtin_prefetch(tally + cell, 1);
    }
    // Keep each cell's first appearance, in place and without a branch.
    std::size_t occupied = 0;
    for (const std::uint32_t cell : cells) {
      cells[occupied] = cell;
      occupied += tally[cell]++ == 0;
    }
    for (std::size_t i = 0; i < occupied; ++i) {
      counts[i] = static_cast<std::int32_t>(tally[cells[i]]);
      tally[cells[i]] = 0;
    }
    return {cells.first(occupied), {counts, occupied}};
  }

 private:
  std::span<std::uint32_t> draw_cells(Stream& stream, SamplerScratch& scratch) const {
    const auto total =
        static_cast<std::size_t>(sampling_ == Sampling::poisson ? poisson(stream, draws_) : draws_);
    const std::span cells = aligned(scratch.cells, padded(total)).first(total);
    single_.draw(stream, cells.data(), total);
    return cells;
  }

  Categorical single_;
  double draws_;
  Sampling sampling_;
};

}  // namespace

std::unique_ptr<Sampler> scatter_sampler(std::span<const double> weights, double draws,
                                         Sampling sampling) {
  return std::make_unique<ScatterSampler>(weights, draws, sampling);
}

}  // namespace rmsgof
