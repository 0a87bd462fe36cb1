#include <algorithm>
#include <complex>

#include "distribution/quadrature.hpp"
#include "numeric/constants.hpp"

namespace rmsgof {
namespace {

using Complex = std::complex<double>;

// Squares of nodes must stay in range.
constexpr double kFarthestNode = 1e140;
// The ray oscillates once for every few degrees of freedom; a descent needs this many only on
// noise.
constexpr int kMaxRayPanels = 40'000, kMaxDescentPanels = 2500;

// The 21-point Kronrod rule on [-1, 1], and the 10-point Gauss rule on its odd-numbered nodes.
constexpr double kAbscissas[11] = {0.995657163025808080735527280689003,
                                   0.973906528517171720077964012084452,
                                   0.930157491355708226001207180059508,
                                   0.865063366688984510732096688423493,
                                   0.780817726586416897063717578345042,
                                   0.679409568299024406234327365114874,
                                   0.562757134668604683339000099272694,
                                   0.433395394129247190799265943165784,
                                   0.294392862701460198131126603103866,
                                   0.148874338981631210884826001129720,
                                   0.0};
constexpr double kKronrodWeights[11] = {
    0.011694638867371874278064396062192, 0.032558162307964727478818972459390,
    0.054755896574351996031381300244580, 0.075039674810919952767043140916190,
    0.093125454583697605535065465083366, 0.109387158802297641899210590325805,
    0.123491976262065851077958109831074, 0.134709217311473325928054001771707,
    0.142775938577060080797094273138717, 0.147739104901338491374841515972068,
    0.149445554002916905664936468389821};
constexpr double kGaussWeights[5] = {
    0.066671344308688137593568809893332, 0.149451349150580593145776339657697,
    0.219086362515982043995534934228163, 0.269266719309996355091226921569469,
    0.295524224714752870173892994651338};

// The integrands at a few points, each times a slope of its own.
struct Samples {
  Nodes z{}, slope{}, density, tail;

  void place(std::size_t i, Complex point, Complex derivative) {
    z.re[i] = point.real(), z.im[i] = point.imag();
    slope.re[i] = derivative.real(), slope.im[i] = derivative.imag();
  }
  void evaluate(const Integrand& integrand) {
    Nodes exponent;
    integrand.cumulants.exponent(z, exponent);
    node_kernels().integrands(exponent, z, slope, integrand.pole, density, tail);
  }
  Complex at(std::size_t i, Quantity quantity) const {
    const Nodes& values = quantity == Quantity::tail ? tail : density;
    return {values.re[i], values.im[i]};
  }
};

// Integrates along straight segments, one after another.
class Path {
 public:
  Path(const Integrand& integrand, double tolerance, int max_panels)
      : integrand_(integrand), tolerance_(tolerance), max_panels_(max_panels) {}

  /// Doubles the height each time, at whichever of the `leans` ends lowest.
  Integral follow(std::initializer_list<double> leans, bool power_law) {
    Complex z = 0;
    while (z.imag() < kFarthestNode) {
      Samples ends;
      std::size_t count = 0, best = 0;
      for (const double lean : leans) {
        const Complex end = z + std::max(z.imag(), 1.0) * Complex(lean, 1);
        ends.place(count++, end, end.imag());
      }
      ends.evaluate(integrand_);
      const auto size = [&](std::size_t i) { return std::abs(ends.at(i, integrand_.quantity)); };
      for (std::size_t i = 1; i < count; ++i) {
        if (size(i) < size(best)) best = i;
      }
      const Complex end(ends.z.re[best], ends.z.im[best]);
      add_segment(z, end);
      z = end;
      if (panels_ >= max_panels_ || !std::isfinite(size(best))) return {0, 0, HUGE_VAL};
      if (size(best) < 1e-18 * magnitude_) return finished();
    }
    add_remainder(z, power_law);
    return finished();
  }

 private:
  void add_segment(Complex from, Complex to, double parent_gap = HUGE_VAL) {
    if (++panels_ % 64 == 0) checkpoint();
    const Complex middle = (from + to) / 2.0, half = (to - from) / 2.0;
    Complex kronrod = 0, gauss = 0;
    double tail = 0, density = 0, magnitude = 0;
    for (const double side : {-1.0, 1.0}) {
      Samples samples;
      const std::size_t count = side < 0 ? 11 : 10;
      for (std::size_t i = 0; i < count; ++i) {
        samples.place(i, middle + side * kAbscissas[i] * half, half);
      }
      samples.evaluate(integrand_);
      for (std::size_t i = 0; i < count; ++i) {
        const Complex value = samples.at(i, integrand_.quantity);
        kronrod += kKronrodWeights[i] * value;
        if (i % 2 == 1) gauss += kGaussWeights[i / 2] * value;
        tail += kKronrodWeights[i] * samples.tail.im[i];
        density += kKronrodWeights[i] * samples.density.im[i];
        magnitude += kKronrodWeights[i] * (std::abs(value.real()) + std::abs(value.imag()));
      }
    }
    // The Kronrod rule has one and a half times the Gauss rule's degree (Piessens et al. 1983).
    const double gap = std::abs(kronrod - gauss);
    const double error =
        gap > 0 ? magnitude * std::min(1.0, std::pow(200 * gap / magnitude, 1.5)) : 0;
    // A tiny gap that halving did not shrink is rounding noise.
    const bool noise = gap < 1e-8 * magnitude && gap > parent_gap / 16;
    if (!noise && error > std::max(tolerance_, kEpsilon * magnitude) && panels_ < max_panels_) {
      add_segment(from, middle, gap);
      return add_segment(middle, to, gap);
    }
    sum_.tail += tail, sum_.density += density, sum_.error += noise ? gap : error;
    magnitude_ += magnitude;
  }

  // If f(z) is a multiple of z^-(1 + decay), its integral from z on is z f(z) / decay.
  void add_remainder(Complex z, bool power_law) {
    constexpr double kRatio = 0x1p-100;
    Samples samples;
    const Complex points[] = {z, z * kRatio, z * kRatio * kRatio};
    for (std::size_t i = 0; i < 3; ++i) samples.place(i, points[i], points[i]);
    samples.evaluate(integrand_);
    const auto remainder = [&](std::size_t i) {
      const double fall = std::abs(samples.at(i, integrand_.quantity)) /
                          std::abs(samples.at(i + 1, integrand_.quantity));
      return samples.at(0, integrand_.quantity).imag() * std::log(kRatio) / std::log(fall);
    };
    (integrand_.quantity == Quantity::tail ? sum_.tail : sum_.density) += remainder(0);
    sum_.error += std::abs(power_law ? remainder(0) - remainder(1) : remainder(0));
  }

  Integral finished() const {
    return {sum_.tail, sum_.density, sum_.error + 2 * kEpsilon * magnitude_};
  }

  const Integrand& integrand_;
  double tolerance_;
  int max_panels_;
  Integral sum_;
  double magnitude_ = 0;
  int panels_ = 0;
};

}  // namespace

Integral along_descent(const Integrand& integrand, bool power_law, double slack) {
  return Path(integrand, std::max(1e-16, slack / 100), kMaxDescentPanels)
      .follow({0, 0.5, -0.5}, power_law);
}

Integral along_ray(const Integrand& integrand, double lean, bool power_law, double tolerance) {
  return Path(integrand, tolerance, kMaxRayPanels).follow({lean}, power_law);
}

}  // namespace rmsgof
