#include <algorithm>

#include "random/sampling_kernels.hpp"
#include "rmsgof/random.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

constexpr std::uint64_t kBase = 0xFFFFFFFF;

// The output function of SplitMix64 (Steele, Lea and Flood 2014): a bijection that avalanches.
std::uint64_t mix(std::uint64_t x) {
  x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
  x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
  return x ^ (x >> 31);
}

// Expands (seed, row, block) into state words. The two halves of the key both depend on every
// input and enter each word separately, so no two streams are shifted copies of one another.
class Hash {
 public:
  Hash(Seed seed, std::uint64_t row, std::uint64_t block) : left_(seed.low), right_(seed.high) {
    for (const std::uint64_t input : {row, block, std::uint64_t{0}}) {
      left_ = mix(left_ + kGolden) ^ mix(right_ ^ input);
      right_ = mix(right_ + input + kGolden) ^ mix(left_);
    }
  }

  /// Fills an even number of words with values below `bound`.
  void fill(std::span<std::uint32_t> words, std::uint64_t bound) {
    for (std::size_t i = 0; i < words.size(); i += 2) {
      const std::uint64_t bits = mix(mix(left_ += kGolden) ^ right_);
      words[i] = static_cast<std::uint32_t>((bits & 0xFFFFFFFF) * bound >> 32);
      words[i + 1] = static_cast<std::uint32_t>((bits >> 32) * bound >> 32);
    }
  }

 private:
  static constexpr std::uint64_t kGolden = 0x9E3779B97F4A7C15;
  std::uint64_t left_, right_;
};

}  // namespace

Cmwc4096::Cmwc4096(Seed seed) {
  Hash hash(seed, 0, 0);
  hash.fill(words_, kBase);
  std::uint32_t carries[2];
  hash.fill(carries, kMultiplier);
  carry_ = carries[0];
}

Cmwc4096::Cmwc4096(std::span<const std::uint32_t> words, std::uint32_t carry) : carry_(carry) {
  require(words.size() == kLag, "words must hold exactly 4096 values");
  std::ranges::copy(words, words_.begin());
}

std::uint32_t Cmwc4096::next() {
  const std::uint64_t t = std::uint64_t{kMultiplier} * words_[oldest_] + carry_;
  carry_ = static_cast<std::uint32_t>(t / kBase);
  const auto word = static_cast<std::uint32_t>(kBase - 1 - t % kBase);
  words_[oldest_] = word;
  oldest_ = (oldest_ + 1) % kLag;
  return word;
}

Seed Cmwc4096::next_seed() {
  std::uint64_t halves[2];
  for (std::uint64_t& half : halves) {
    half = next();
    half = half << 32 | next();
  }
  return {halves[0], halves[1]};
}

std::array<std::uint32_t, Cmwc4096::kLag> Cmwc4096::words() const {
  std::array<std::uint32_t, kLag> ordered;
  std::ranges::rotate_copy(words_, words_.begin() + oldest_, ordered.begin());
  return ordered;
}

Stream::Stream(Seed seed, std::uint64_t row, std::uint64_t block) {
  Hash hash(seed, row, block);
  for (auto& words : state_.words) hash.fill(words, kBase);
  hash.fill(state_.carries, kMultiplier);
  state_.oldest = 0;
}

void Stream::fill(std::uint32_t* out, std::size_t count) {
  sampling_kernels().generate(state_, out, count);
}

}  // namespace rmsgof
