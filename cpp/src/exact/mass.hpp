// Non-negative numbers with a double's precision and no underflow.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <utility>

#include "numeric/constants.hpp"
#include "statistics/ties.hpp"

namespace rmsgof::exact {

/// fraction * 2^(512 scale). Scales are so coarse that most sums are a plain addition.
class Mass {
 public:
  Mass() = default;
  /// `value` is 0 or a normal number.
  explicit Mass(double value) : Mass(value, 0) {}

  static Mass from_log(double logarithm) {
    if (logarithm == -kInfinity) return {};
    const double scale = std::rint(logarithm / kLogUnit);
    return {std::exp(std::fma(-scale, kLogUnit, logarithm)), static_cast<std::int64_t>(scale)};
  }

  double log() const { return std::log(fraction_) + static_cast<double>(scale_) * kLogUnit; }
  /// log(*this / other), which is accurate even where both logarithms are large.
  double log_over(Mass other) const {
    return std::log(fraction_ / other.fraction_) +
           static_cast<double>(scale_ - other.scale_) * kLogUnit;
  }

  friend Mass operator*(Mass a, Mass b) { return {a.fraction_ * b.fraction_, a.scale_ + b.scale_}; }

  friend Mass operator+(Mass a, Mass b) {
    if (a.scale_ == b.scale_) return {a.fraction_ + b.fraction_, a.scale_};
    if (a.scale_ < b.scale_) std::swap(a, b);
    return a.scale_ - b.scale_ > 1 ? a : Mass(a.fraction_ + b.fraction_ / kUnit, a.scale_);
  }
  Mass& operator+=(Mass other) { return *this = *this + other; }

 private:
  static constexpr double kUnit = 0x1p512, kLogUnit = 512 * std::numbers::ln2;
  static constexpr std::int64_t kScaleOfZero = -(std::int64_t{1} << 61);

  Mass(double fraction, std::int64_t scale) : fraction_(fraction), scale_(scale) {
    if (fraction >= 0x1p256) [[unlikely]] {
      fraction_ /= kUnit;
      ++scale_;
    } else if (fraction < 0x1p-256) [[unlikely]] {
      fraction_ *= kUnit;
      scale_ = fraction == 0 ? kScaleOfZero : scale - 1;
    }
  }

  double fraction_ = 0;
  std::int64_t scale_ = kScaleOfZero;
};

/// The probability that counts for `threshold`, given that of reaching any one value.
template <class Tail>
Mass tail_at(const Threshold& threshold, Tail tail) {
  const Mass reaching = tail(threshold.reaching);
  return threshold.halves_ties() ? (reaching + tail(threshold.passing)) * Mass(0.5) : reaching;
}

}  // namespace rmsgof::exact
