// Complementary multiply-with-carry generators (Marsaglia 2003), in base b = 2^32 - 1:
//
//   t = a x[n - lag] + carry,   carry = floor(t / b),   x[n] = (b - 1) - (t mod b).
//
// Outputs are uniform on 0 ... 2^32 - 2.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace rmsgof {

/// The 128 bits that determine all of a run's random numbers.
struct Seed {
  std::uint64_t low = 0;
  std::uint64_t high = 0;
};

/// CMWC4096: lag 4096, a = 18782.
class Cmwc4096 {
 public:
  static constexpr std::size_t kLag = 4096;
  static constexpr std::uint32_t kMultiplier = 18782;

  explicit Cmwc4096(Seed seed);
  /// Starts from kLag words, oldest first.
  Cmwc4096(std::span<const std::uint32_t> words, std::uint32_t carry);

  std::uint32_t next();
  /// Spends four outputs on a seed for Streams.
  Seed next_seed();

  std::array<std::uint32_t, kLag> words() const;
  std::uint32_t carry() const { return carry_; }

 private:
  std::array<std::uint32_t, kLag> words_;
  std::uint32_t carry_;
  std::size_t oldest_ = 0;
};

/// The generator behind all sampling: sixteen interleaved CMWC generators of lag 8 with
/// a = 987651386, each of period about 2^286. It is cheap to seed and runs in SIMD lanes.
class Stream {
 public:
  static constexpr std::size_t kWidth = 16;
  static constexpr std::size_t kLag = 8;
  static constexpr std::uint32_t kMultiplier = 987651386;

  struct State {
    alignas(64) std::uint32_t words[kLag][kWidth];
    alignas(64) std::uint32_t carries[kWidth];
    std::size_t oldest;
  };

  /// The state is a hash of all three arguments.
  Stream(Seed seed, std::uint64_t row, std::uint64_t block);

  /// Writes `count` outputs, rounded up to a multiple of kWidth; `out` must have room for them.
  void fill(std::uint32_t* out, std::size_t count);

  /// Uniform on the open interval (0, 1), from two outputs.
  double uniform() {
    if (used_ == buffer_.size()) {
      fill(buffer_.data(), buffer_.size());
      used_ = 0;
    }
    constexpr double kStep = 1.0 / 4294967295.0;
    constexpr double kBelowOne = 1.0 - 0x1p-53;
    const double u = (buffer_[used_] + (buffer_[used_ + 1] + 0.5) * kStep) * kStep;
    used_ += 2;
    return u < kBelowOne ? u : kBelowOne;
  }

  const State& state() const { return state_; }

 private:
  State state_;
  std::array<std::uint32_t, 64> buffer_;
  std::size_t used_ = buffer_.size();
};

}  // namespace rmsgof
