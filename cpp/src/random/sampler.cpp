#include <algorithm>
#include <bit>
#include <stdexcept>

#include "rmsgof/runtime.hpp"
#include "rmsgof/sampling.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

std::size_t tables_within(std::size_t cells, std::size_t bins, std::size_t most) {
  require(bins > 0, "there must be at least one bin");
  return std::clamp<std::size_t>(std::bit_floor(cells / bins), 1, most);
}

}  // namespace

SparseTable Sampler::draw_sparse(Stream&, SamplerScratch&) const {
  throw std::logic_error("this sampler draws dense tables only");
}

void Sampler::draw_lanes(Stream&, SamplerScratch&, std::span<double>) const {
  throw std::logic_error("this sampler draws rows only");
}

std::size_t Sampler::tables_in(std::span<const double> counts) const {
  const std::size_t tables = counts.size() / bins_;
  require(tables * bins_ == counts.size() && tables <= kMaxTablesPerDraw,
          "counts must have room for a whole number of tables, at most 32");
  return tables;
}

std::size_t tables_per_block(std::size_t bins) { return tables_within(1 << 19, bins, 1024); }

std::size_t tables_per_draw(std::size_t bins) {
  return tables_within(2048, bins, Sampler::kMaxTablesPerDraw);
}

void draw_tables(const Sampler& sampler, Seed seed, std::span<double> counts, unsigned threads) {
  const std::size_t bins = sampler.bins();
  require(counts.size() % bins == 0, "counts must have room for a whole number of tables");
  const std::size_t block = tables_per_block(bins) * bins, step = tables_per_draw(bins) * bins;
  parallel_for((counts.size() + block - 1) / block, threads, [&](std::size_t number) {
    Stream stream(seed, 0, number);
    SamplerScratch scratch;
    const std::size_t end = std::min(counts.size(), (number + 1) * block);
    for (std::size_t start = number * block; start < end; start += step) {
      sampler.draw(stream, scratch, counts.subspan(start, std::min(step, end - start)));
    }
  });
}

}  // namespace rmsgof
