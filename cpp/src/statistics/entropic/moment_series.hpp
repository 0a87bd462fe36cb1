// Sums over letters of powers or falling factorials, order after order, without overflow.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "rmsgof/runtime.hpp"
#include "statistics/entropic/moment_kernels.hpp"

namespace rmsgof {

/// For u = 1, 2, ...: the sum over the letters of
///     weight * product over j < u of (base - j fall) / (total - j fall).
/// `fall` is 0 for powers, or 1 for falling factorials of whole bases. No base exceeds the total,
/// so the sums never grow. Letters drop out once they are negligible.
class MomentSeries {
 public:
  using Stride = std::array<double, kMomentStride>;

  /// Unit weights, with the bases' own total. The spans and `scratch` outlive the series.
  MomentSeries(std::span<const double> bases, double fall, std::vector<double>& scratch)
      : step_{bases.data(), nullptr, bases.size(), 1, 0, fall} {
    if (scratch.size() < 2 * bases.size()) scratch.resize(2 * bases.size());
    kept_bases_ = scratch.data();
    products_ = scratch.data() + bases.size();
  }

  MomentSeries(std::span<const double> bases, std::span<const double> weights, double total,
               double fall, std::vector<double>& scratch)
      : MomentSeries(bases, fall, scratch) {
    step_.products = weights.data();
    total_ = total;
  }

  /// The sums of the next kMomentStride orders.
  const Stride& next() {
    // Looking for letters to drop pays at once if there are many, and otherwise only now and then.
    if (orders_ > 0 && (orders_ % 64 == 0 || (orders_ < 64 && step_.letters > 64))) drop_letters();
    moment_kernels().advance(step_, products_, sums_.data());
    if (!step_.products) total_ = sums_[0];
    Stride divisors;
    double divisor = 1, factor = total_ - step_.first;
    for (double& each : divisors) {
      // Past the total every sum is 0 already.
      each = divisor *= factor > 0 ? factor : 1;
      factor -= step_.fall;
    }
    for (std::size_t i = 0; i < kMomentStride; ++i) sums_[i] /= divisors[i];
    orders_ += kMomentStride;
    step_.products = products_;
    step_.scale = 1 / divisor;
    step_.first += step_.fall * kMomentStride;
    return sums_;
  }

 private:
  // A small letter's share of the sum only shrinks. The floor keeps slow subnormal numbers out.
  void drop_letters() {
    if (orders_ % 1024 == 0) checkpoint();
    const double least = std::max(sums_.back() * 0x1p-90, 0x1p-1022) / step_.scale;
    std::size_t kept = 0;
    for (std::size_t i = 0; i < step_.letters; ++i) {
      const double product = products_[i];
      kept_bases_[kept] = step_.bases[i];
      products_[kept] = product;
      kept += product > least;
    }
    step_.bases = kept_bases_;
    step_.letters = kept;
  }

  MomentStep step_;
  double *kept_bases_, *products_;
  double total_ = 0;
  std::size_t orders_ = 0;
  Stride sums_{};
};

}  // namespace rmsgof
