#include "statistics/entropic/wide.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace rmsgof {
namespace {

using Limb = std::uint64_t;
using TwoLimbs = unsigned __int128;

}  // namespace

Wide::Wide(double value, int precision) : precision_(precision), negative_(value < 0) {
  int power;
  const auto mantissa = static_cast<Limb>(std::frexp(std::abs(value), &power) * 0x1p53);
  power -= 53;
  const TwoLimbs shifted = TwoLimbs{mantissa} << (power & 63);
  const Limb limbs[] = {static_cast<Limb>(shifted), static_cast<Limb>(shifted >> 64)};
  assign(limbs, 2, power >> 6);
}

void Wide::assign(const Limb* limbs, int size, int exponent) {
  while (size > 0 && limbs[size - 1] == 0) --size;
  int first = std::max(size - precision_, 0);
  while (first < size && limbs[first] == 0) ++first;
  size_ = size - first;
  exponent_ = exponent + first;
  std::copy_n(limbs + first, size_, limbs_);
}

Wide& Wide::add(const Wide& other, bool other_negative) {
  precision_ = std::max(precision_, other.precision_);
  if (other.size_ == 0) return *this;
  if (size_ == 0) exponent_ = other.exponent_;
  // One limb above for the carry, and one guard limb below.
  const int high = std::max(top(), other.top()) + 1;
  const int low = std::max(std::min(exponent_, other.exponent_), high - precision_ - 2);
  const auto limb_at = [](const Wide& x, int place) {
    const auto i = static_cast<unsigned>(place - x.exponent_);
    return i < static_cast<unsigned>(x.size_) ? x.limbs_[i] : Limb{0};
  };
  // Subtraction adds the two's complement.
  const bool subtract = negative_ != other_negative;
  const Limb flip = subtract ? ~Limb{0} : 0;
  Limb sum[kMaxLimbs + 2];
  TwoLimbs carry = subtract;
  for (int place = low; place < high; ++place, carry >>= 64) {
    carry += TwoLimbs{limb_at(*this, place)} + (limb_at(other, place) ^ flip);
    sum[place - low] = static_cast<Limb>(carry);
  }
  if (subtract && carry == 0) {
    negative_ = !negative_;
    carry = 1;
    for (int i = 0; i < high - low; ++i, carry >>= 64) sum[i] = static_cast<Limb>(carry += ~sum[i]);
  }
  assign(sum, high - low, low);
  return *this;
}

Wide Wide::operator*(const Wide& other) const {
  Wide result;
  result.precision_ = std::max(precision_, other.precision_);
  result.negative_ = negative_ != other.negative_;
  Limb product[2 * kMaxLimbs];
  std::fill_n(product, size_ + other.size_, Limb{0});
  for (int i = 0; i < other.size_; ++i) {
    Limb carry = 0;
    for (int j = 0; j < size_; ++j) {
      const TwoLimbs term = TwoLimbs{limbs_[j]} * other.limbs_[i] + product[i + j] + carry;
      product[i + j] = static_cast<Limb>(term);
      carry = static_cast<Limb>(term >> 64);
    }
    product[i + size_] = carry;
  }
  result.assign(product, size_ + other.size_, exponent_ + other.exponent_);
  return result;
}

// Newton's method doubles the correct bits with each step.
Wide Wide::reciprocal() const {
  if (size_ == 0) return *this;
  Wide x((negative_ ? -1 : 1) / leading(), precision_);
  x.exponent_ -= top() - 1;
  for (int bits = 50; bits < 64 * precision_; bits *= 2) x += x * (Wide(1) - *this * x);
  return x;
}

double Wide::leading() const {
  const double next = size_ > 1 ? static_cast<double>(limbs_[size_ - 2]) : 0;
  return static_cast<double>(limbs_[size_ - 1]) + next * 0x1p-64;
}

double Wide::to_double() const {
  return size_ == 0 ? 0 : std::ldexp(negative_ ? -leading() : leading(), 64 * (top() - 1));
}

int Wide::log2() const {
  return size_ == 0 ? -(1 << 28) : 64 * top() - 1 - std::countl_zero(limbs_[size_ - 1]);
}

}  // namespace rmsgof
