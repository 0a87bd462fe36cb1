// Sums whose error does not grow with their length.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "linalg/vectors.hpp"
#include "numeric/sums.hpp"

namespace rmsgof {

/// Long vectors are handled in blocks of this many values, which stay in the fastest cache.
inline constexpr std::size_t kBlock = 512;

/// Calls visit(start, count) on consecutive blocks covering [0, size).
template <class Visit>
void for_each_block(std::size_t size, Visit visit) {
  for (std::size_t start = 0; start < size; start += kBlock) {
    if (start % (256 * kBlock) == 255 * kBlock) checkpoint();
    visit(start, std::min(kBlock, size - start));
  }
}

/// A sum that carries its own rounding error along (Knuth's two-sum).
class CompensatedSum {
 public:
  void add(double term) {
    const double sum = high_ + term, part = sum - high_;
    low_ += (high_ - (sum - part)) + (term - part);
    high_ = sum;
  }
  void add_product(double a, double b) {
    const double product = a * b;
    add(product);
    low_ += std::fma(a, b, -product);
  }
  double total() const { return std::isfinite(high_) ? high_ + low_ : high_; }

 private:
  double high_ = 0, low_ = 0;
};

inline Summary summarize(std::span<const double> x) {
  Summary all{};
  CompensatedSum sum;
  for_each_block(x.size(), [&](std::size_t start, std::size_t count) {
    const Summary block = vector_kernels().summarize(&x[start], count);
    sum.add(block.sum);
    all.squares += block.squares;
    all.least = std::min(all.least, block.least);
    all.greatest = std::max(all.greatest, block.greatest);
    all.positives += block.positives;
  });
  all.sum = sum.total();
  return all;
}

inline double dot(const double* x, const double* y, std::size_t size) {
  CompensatedSum sum;
  for_each_block(size, [&](std::size_t start, std::size_t count) {
    sum.add(sum_kernels().dot(x + start, y + start, count));
  });
  return sum.total();
}

/// The exponent e that brings magnitude / 2^e near 1, with 2^-e a normal number.
inline int scaling_exponent(double magnitude) {
  return magnitude > 0 ? std::clamp(std::ilogb(magnitude), -1022, 1022) : 0;
}

}  // namespace rmsgof
