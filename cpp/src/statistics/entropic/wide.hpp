// Floating-point numbers of many digits, in integer arithmetic and so the same on every machine.
#pragma once

#include <cstdint>

namespace rmsgof {

/// A sign, an exponent and up to `precision` 64-bit limbs. A result has the greater precision of
/// its operands and is truncated to it. Short numbers, such as counts, stay short and cheap.
class Wide {
 public:
  static constexpr int kMaxLimbs = 32;

  Wide() {}
  /// Exactly `value`, which is finite. `precision` lies in 2 ... kMaxLimbs.
  explicit Wide(double value, int precision = 2);
  Wide(const Wide& other) { *this = other; }
  Wide& operator=(const Wide& other) {
    for (int i = 0; i < other.size_; ++i) limbs_[i] = other.limbs_[i];
    size_ = other.size_;
    exponent_ = other.exponent_;
    precision_ = other.precision_;
    negative_ = other.negative_;
    return *this;
  }

  Wide& operator+=(const Wide& other) { return add(other, other.negative_); }
  Wide& operator-=(const Wide& other) { return add(other, !other.negative_); }
  friend Wide operator-(Wide a, const Wide& b) { return a -= b; }
  Wide operator*(const Wide& other) const;
  /// That of 0 is 0.
  Wide reciprocal() const;

  /// May overflow to infinity.
  double to_double() const;
  /// The base-2 logarithm of the magnitude, rounded down. Hugely negative for 0.
  int log2() const;

 private:
  Wide& add(const Wide& other, bool other_negative);
  void assign(const std::uint64_t* limbs, int size, int exponent);
  /// The magnitude over 2^(64 (top() - 1)).
  double leading() const;
  int top() const { return exponent_ + size_; }

  // The magnitude is the sum of limbs_[i] 2^(64 (exponent_ + i)). The last limb is not 0.
  std::uint64_t limbs_[kMaxLimbs];
  int size_ = 0, exponent_ = 0, precision_ = 2;
  bool negative_ = false;
};

}  // namespace rmsgof
