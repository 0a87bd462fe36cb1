// Turns a fuzzer's bytes into arguments: mostly plausible ones, and now and then hostile ones.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <vector>

class Input {
 public:
  explicit Input(std::span<const std::uint8_t> bytes) : bytes_(bytes) {}

  /// Below `bound`, which is at most 256. Bytes past the end read as 0.
  std::size_t below(std::size_t bound) {
    return next_ < bytes_.size() ? bytes_[next_++] % bound : 0;
  }
  bool one_in(std::size_t odds) { return below(odds) == odds - 1; }

  std::size_t size() { return one_in(4) ? below(130) : 1 + below(10); }

  double hostile() {
    constexpr double kInfinity = std::numeric_limits<double>::infinity();
    constexpr double kValues[] = {0,     -0.0,    -1,     0.5,    5e-324, 1e-300,    1e-17,
                                  1e300, 1.7e308, 0x1p31, 0x1p53, 0x1p64, kInfinity, -kInfinity};
    const std::size_t i = below(std::size(kValues) + 1);
    return i < std::size(kValues) ? kValues[i] : std::nan("");
  }

  /// Positive, and spread over as many as `octaves` factors of two.
  double positive(std::size_t octaves = 12) {
    const double mantissa = 1 + static_cast<double>(below(8)) / 8;
    return std::ldexp(mantissa, static_cast<int>(below(octaves)) - static_cast<int>(octaves / 2));
  }

  double number() { return one_in(12) ? hostile() : positive(one_in(6) ? 200 : 12); }
  std::optional<double> maybe() { return one_in(3) ? std::optional(number()) : std::nullopt; }

  std::vector<double> weights(std::size_t size, bool signs = false) {
    const std::size_t octaves = one_in(5) ? 256 : 1 + below(12);
    return spoiled(
        size, [&] { return one_in(8) ? 0 : positive(octaves) * (signs && one_in(2) ? -1 : 1); });
  }

  std::vector<double> counts(std::size_t size) {
    const std::size_t octaves = one_in(5) ? 1 + below(48) : 1, most = 2 + below(12);
    return spoiled(size, [&] {
      return std::ldexp(static_cast<double>(below(most)), static_cast<int>(below(octaves)));
    });
  }

 private:
  template <class Value>
  std::vector<double> spoiled(std::size_t size, Value value) {
    std::vector<double> values(one_in(40) ? this->size() : size);
    for (double& x : values) x = value();
    if (!values.empty() && one_in(10)) values[below(256) % values.size()] = hostile();
    return values;
  }

  std::span<const std::uint8_t> bytes_;
  std::size_t next_ = 0;
};
