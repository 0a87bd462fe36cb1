#include "random/bytewise.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "numeric/aligned.hpp"
#include "numeric/sums.hpp"
#include "random/sampling_kernels.hpp"

namespace rmsgof {
namespace {

class BytewiseSampler final : public Sampler {
 public:
  BytewiseSampler(std::span<const double> weights, double draws)
      : Sampler(weights.size()), draws_(static_cast<std::size_t>(draws)) {
    std::ranges::copy(weights, remainders_.begin());
    for (Limits& limits : ready_) limits = round_down(remainders_);
  }

  bool draws_lanes() const override { return true; }

  void draw_lanes(Stream& stream, SamplerScratch& scratch,
                  std::span<double> counts) const override {
    alignas(64) Tallies tallies;
    count(stream, scratch, kTables, tallies);
    sampling_kernels().widen_lanes(tallies.data(), bins(), counts.data());
  }

  void draw(Stream& stream, SamplerScratch& scratch, std::span<double> counts) const override {
    const std::size_t rows = tables_in(counts), width = std::bit_ceil(rows);
    alignas(64) Tallies tallies;
    count(stream, scratch, width, tallies);
    for (std::size_t bin = 0; bin < bins(); ++bin) {
      std::uint16_t* const lanes = &tallies[bin * kTables];
      for (std::size_t half = kTables / 2; half >= width; half /= 2) {
        for (std::size_t lane = 0; lane < half; ++lane) lanes[lane] += lanes[half + lane];
      }
      for (std::size_t row = 0; row < rows; ++row) counts[row * bins() + bin] = lanes[row];
    }
  }

 private:
  static constexpr std::size_t kTables = kMaxTablesPerDraw, kMostAtOnce = 255;
  using Weights = std::array<double, kMaxBytewiseBins>;
  using Limits = std::array<std::uint8_t, kMaxBytewiseBins>;
  using Tallies = std::array<std::uint16_t, kMaxBytewiseBins * kTables>;

  // Bin i gets the bytes from limits[i - 1] up to limits[i]. Leaves the remainders in `weights`.
  Limits round_down(Weights& weights) const {
    const double scale = 256 / sum({weights.data(), bins()});
    Limits limits;
    int owned = 0;
    for (std::size_t bin = 0; bin < bins(); ++bin) {
      const double share = weights[bin] * scale;
      const auto whole = static_cast<int>(share * (255.99 / 256));
      weights[bin] = share - whole;
      limits[bin] = static_cast<std::uint8_t>(owned += whole);
    }
    return limits;
  }

  // Table t shares its draws among the lanes t, t + width, ...
  void count(Stream& stream, SamplerScratch& scratch, std::size_t width, Tallies& tallies) const {
    std::fill_n(tallies.begin(), bins() * kTables, 0);
    const int shift = std::countr_zero(kTables / width);
    for (std::size_t left = draws_, now; left > 0; left -= now) {
      now = std::min(left, kMostAtOnce << shift);
      const std::size_t each = now >> shift, longer = (now - (each << shift)) * width;
      std::array<std::uint8_t, kTables> unsorted;
      unsorted.fill(static_cast<std::uint8_t>(each));
      for (std::size_t lane = 0; lane < longer; ++lane) ++unsorted[lane];
      std::size_t rounds = unsorted[0];
      const auto sort = [&](const Limits& limits) {
        rounds =
            sampling_kernels().sort_bytes(random_bytes(stream, scratch, rounds), rounds,
                                          limits.data(), bins(), unsorted.data(), tallies.data());
      };
      for (std::size_t level = 0; rounds > 0 && level < ready_.size(); ++level) sort(ready_[level]);
      if (rounds == 0) continue;
      Weights remainders = remainders_;
      while (rounds > 0) sort(round_down(remainders));
    }
  }

  static std::uint32_t* random_bytes(Stream& stream, SamplerScratch& scratch, std::size_t rounds) {
    const std::size_t count = rounds * kTables / 4;
    std::uint32_t* const words = aligned(scratch.words, padded(count + 1)).data();
    stream.fill(words, count + 1);
    // CMWC never yields the word 2^32 - 1, so it is put in as often as it is due.
    if (words[count] < count) words[words[count]] = 0xFFFFFFFF;
    return words;
  }

  std::size_t draws_;
  std::array<Limits, 3> ready_;
  Weights remainders_;  // after those levels
};

}  // namespace

std::unique_ptr<Sampler> bytewise_sampler(std::span<const double> weights, double draws) {
  return std::make_unique<BytewiseSampler>(weights, draws);
}

}  // namespace rmsgof
