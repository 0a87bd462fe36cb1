// The SIMD loops of sampling. Buffers of words are padded to a multiple of Stream::kWidth.
#pragma once

#include <cstddef>
#include <cstdint>

#include "rmsgof/random.hpp"
#include "simd/dispatch.hpp"

namespace rmsgof {

// Static, so that kernels may call it: see simd/dispatch.hpp.
static constexpr std::size_t padded(std::size_t words) {
  return (words + Stream::kWidth - 1) / Stream::kWidth * Stream::kWidth;
}

// Alias tables (see alias.hpp), stored end to end.
struct AliasView {
  const std::uint32_t* entries;
  const double* fractions;
};

// One Poisson alias table per bin. The arrays are padded with tables that always give 0.
struct PoissonView {
  AliasView tables;
  const std::uint32_t* offsets;  // where each bin's table starts
  const std::uint32_t* masks;    // its slots, less one
  const std::uint32_t* lowest;   // the count that its first slot stands for
};

// One attempt to add Poisson counts to a table without passing its total.
struct Attempt {
  const PoissonView* proposal;
  std::uint32_t row;
  std::uint32_t missing;  // the draws that the table lacks; reduced on success
};

struct SamplingKernels {
  void (*generate)(Stream::State& state, std::uint32_t* out, std::size_t count);
  // Replaces random words by outcomes of one alias table.
  void (*look_up)(AliasView table, std::uint32_t mask, std::uint32_t* words, std::size_t count,
                  Stream& stream);
  // Makes each attempt with `bins` words. `tallies` has rows of padded(bins); `scratch` has one.
  void (*attempt)(Attempt* attempts, std::size_t count, std::size_t bins,
                  const std::uint32_t* words, std::uint32_t* tallies, std::uint32_t* scratch,
                  Stream& stream);
  // The same, but the counts take the place of the row's, and are never refused: `missing` may
  // wrap.
  void (*replace)(Attempt* attempts, std::size_t count, std::size_t bins,
                  const std::uint32_t* words, std::uint32_t* tallies, Stream& stream);

  // Adds the next draws[row] outcomes to each padded row of at most kWidth bins. Reads up to kWidth
  // words past the last.
  void (*count_few)(const std::uint32_t* outcomes, const std::uint32_t* draws, std::size_t rows,
                    std::uint32_t* tallies);
  // Copies padded rows of tallies to unpadded rows of doubles.
  void (*widen)(const std::uint32_t* tallies, std::size_t rows, std::size_t bins, double* counts);
  // One level of bytewise.hpp, on 32 lanes. `words` holds 32 bytes for each round, and is spoilt.
  // Lane i uses the first unsorted[i] rounds, adds its draws to tallies[32 bin + i], and leaves in
  // unsorted[i] those that got no bin. Returns the largest of those numbers.
  std::size_t (*sort_bytes)(std::uint32_t* words, std::size_t rounds, const std::uint8_t* limits,
                            std::size_t bins, std::uint8_t* unsorted, std::uint16_t* tallies);

  // Copies such tallies to tables in lanes.
  void (*widen_lanes)(const std::uint16_t* tallies, std::size_t bins, double* counts);

  // Copies the chosen rows of `tables` to rows of `counts` that are `stride` apart.
  void (*copy_rows)(const double* tables, const std::uint32_t* chosen, std::size_t rows,
                    std::size_t bins, double* counts, std::size_t stride);
};

RMSGOF_DECLARE_KERNELS(SamplingKernels, sampling_kernels)

// True with the given probability. Settles a word that equals its slot's threshold.
bool bernoulli(Stream& stream, double probability);

}  // namespace rmsgof
