#include "models/katz.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numbers>

#include "numeric/constants.hpp"
#include "numeric/poisson_terms.hpp"
#include "numeric/sums.hpp"

namespace rmsgof {
namespace {

using Complex = std::complex<double>;

// log(1 + x) / x
double log_ratio(double x) { return x == 0 ? 1 : std::log1p(x) / x; }

double log_ratio_slope(double x) {
  if (std::abs(x) > 0.02) return (1 / (1 + x) - log_ratio(x)) / x;
  double series = 0;
  for (double k = 10; k >= 1; --k) series = -k / (k + 1) - x * series;
  return series;
}

// To first order in the imaginary part, which carries a derivative.
Complex log_ratio(Complex z) { return {log_ratio(z.real()), log_ratio_slope(z.real()) * z.imag()}; }

// p(value) / P(X >= value), for value >= 1. `Real` is double, or Complex to differentiate.
template <class Real>
Real hazard(Real dispersion, Real rate, double mean, double value) {
  const auto growth = [&](double k) { return rate * (1.0 + dispersion * k); };
  if (std::real(growth(value + 2)) < value + 1) {
    // Past the bulk: the continued fraction of the incomplete beta function, by Lentz's method.
    Real c = 1, d = 0, result = 1;
    const auto extend = [&](Real numerator) {
      d = 1.0 / (1.0 + numerator * d);
      c = 1.0 + numerator / c;
      result *= c * d;
      return std::abs(std::real(c * d) - 1) < 3e-16;
    };
    for (double j = 0; j < 1e5; ++j) {
      const double at = value + 2 * j;
      const bool odd = extend(-(value + j) * growth(value + j) / (at * (at + 1)));
      if (extend((j + 1) * growth(-j - 1) / ((at + 1) * (at + 2))) && odd && j > 1) break;
    }
    return result;
  }
  // Within the bulk the tail is large, so 1 - P(X < value) loses little.
  Real log_p = -mean * log_ratio(dispersion * mean), product = 1, below = 0;
  for (double k = 0; k < value; ++k) {
    const Real ratio = growth(k) / (k + 1);
    below = (below + 1.0) / ratio;
    product *= ratio;
    if (std::real(product) > 1e100) {
      log_p += std::log(product);
      product = 1;
    }
  }
  const Real p = std::exp(log_p + std::log(product));
  return p / (1.0 - p * below);
}

double value_of(Window window, std::size_t bin) { return static_cast<double>(window.first + bin); }

bool has_tail(const KatzLaw& law, Window window) {
  const double last = value_of(window, window.bins - 1);
  // For a binomial law, 1 + dispersion last is (trials - last) / trials.
  return window.tail == Tail::pooled && last > 0 && 1 + law.dispersion * (last + 0.5) > 0;
}

double last_hazard(const KatzLaw& law, Window window) {
  if (!has_tail(law, window)) return 1;
  if (law.mean == kInfinity || law.rate > 1e100) return 0;
  return hazard(law.dispersion, law.rate, law.mean, value_of(window, window.bins - 1));
}

double ratio_after(const KatzLaw& law, double value) {
  return law.rate * (1 + law.dispersion * value) / (value + 1);
}

}  // namespace

KatzLaw KatzLaw::from_mean(double dispersion, double mean) {
  return {dispersion, mean == kInfinity ? 1 / dispersion : mean / (1 + dispersion * mean), mean};
}

KatzLaw KatzLaw::from_rate(double dispersion, double rate) {
  if (rate == kInfinity) return {dispersion, rate, dispersion < 0 ? -1 / dispersion : kInfinity};
  return {dispersion, rate, dispersion * rate < 1 ? rate / (1 - dispersion * rate) : kInfinity};
}

void KatzLaw::probabilities(Window window, std::span<double> out) const {
  std::ranges::fill(out, 0.0);
  const std::size_t last = window.bins - 1;
  const double stays = last_hazard(*this, window);
  if (rate == kInfinity || stays < 1e-290) {
    out[last] = 1;
    return;
  }
  // Working outwards from the mode, nothing overflows, and what underflows is left at 0.
  const double limit = dispersion * rate;
  const double peak = limit < 1 ? (rate - limit) / (1 - limit) : rate > 1 ? kInfinity : 0;
  const auto mode = static_cast<std::size_t>(
      std::clamp(peak - value_of(window, 0), 0.0, static_cast<double>(last)));
  double weight = out[mode] = 1;
  for (std::size_t bin = mode; bin < last; ++bin) {
    if ((weight *= ratio_after(*this, value_of(window, bin))) < 1e-290) break;
    out[bin + 1] = weight;
  }
  weight = 1;
  for (std::size_t bin = mode; bin-- > 0;) {
    const double value = value_of(window, bin);
    if ((weight *= (value + 1) / (rate * (1 + dispersion * value))) < 1e-290) break;
    out[bin] = weight;
  }
  out[last] /= stays;
  const double scale = 1 / sum(out);
  for (double& p : out) p *= scale;
}

void KatzLaw::log_weights(Window window, std::span<double> out) const {
  out[0] = 0;
  for (std::size_t bin = 1; bin < window.bins; ++bin) {
    out[bin] = out[bin - 1] + std::log(ratio_after(*this, value_of(window, bin - 1)));
  }
  out.back() -= std::log(last_hazard(*this, window));
}

double KatzLaw::last_value(Window window) const {
  const double last = value_of(window, window.bins - 1);
  if (!has_tail(*this, window) || mean == kInfinity) return last;
  // The sum of (k - mean) p(k) over k >= last telescopes to last p(last) (1 + dispersion mean).
  return mean + last * (1 + dispersion * mean) * last_hazard(*this, window);
}

void KatzLaw::rate_scores(Window window, std::span<double> out) const {
  for (std::size_t bin = 0; bin < window.bins; ++bin) out[bin] = value_of(window, bin);
  out.back() = last_value(window);
}

double KatzLaw::dispersion_score_at_zero() const {
  return -mean * mean * log_ratio_slope(dispersion * mean);
}

void KatzLaw::dispersion_scores(Window window, std::span<double> out) const {
  out[0] = 0;
  for (std::size_t bin = 1; bin < window.bins; ++bin) {
    const double value = value_of(window, bin - 1);
    out[bin] = out[bin - 1] + (value / (1 + dispersion * value) - rate);
  }
  if (!has_tail(*this, window) || mean > 1e140) return;
  // The complex step gives the hazard's derivative with no cancellation.
  constexpr double kStep = 1e-40;
  const Complex moved(dispersion, kStep), moved_rate(rate, -rate * rate * kStep);
  const Complex stays = hazard(moved, moved_rate, mean, value_of(window, window.bins - 1));
  if (stays.real() > 1e-250) out.back() -= stays.imag() / kStep / stays.real();
}

// Each law is a ratio of Poisson probabilities, whose logarithms are free of cancellation.
double KatzLaw::log_probability(double value) const {
  if (value == 0) return -mean * log_ratio(dispersion * mean);
  if (dispersion == 0) return -poisson_surprisal(value, mean);
  if (dispersion < 0) {
    const double trials = std::round(-1 / dispersion);
    return stirling_remainder(trials) - poisson_surprisal(value, mean) -
           poisson_surprisal(trials - value, trials - mean);
  }
  // `size` successes in size + value trials, the last of which is one of them.
  const double size = 1 / dispersion, trials = size + value, scale = trials / (size + mean);
  return std::log(size / trials) + fractional_stirling_remainder(trials) -
         fractional_stirling_remainder(size) - deviance(size, scale * size) -
         poisson_surprisal(value, scale * mean);
}

// The sum of j / (1 + dispersion j) - rate over j below the value. Euler and Maclaurin's formula
// takes over where its next term is below rounding.
double KatzLaw::dispersion_score(double value) const {
  constexpr double kSummed = 32;
  double total = -rate * value;
  for (double j = 1; j < std::min(value, kSummed); ++j) total += j / (1 + dispersion * j);
  if (value <= kSummed) return total;
  const auto antidifference = [&](double x) {
    const double y = dispersion * x, u = 1 / (1 + y), v = dispersion * u * dispersion * u;
    const double integral = x * x * (u + log_ratio_slope(y));
    return integral - x * u / 2 + u * u * (1.0 / 12 - v * (1.0 / 120 - v / 252));
  };
  return total + (antidifference(value) - antidifference(kSummed));
}

// By Parseval's identity it is the mean over a period of the characteristic function's squared
// modulus, (1 + 4 dispersion variance s)^(-1 / dispersion) with s = sin^2(t / 2). On the scale
// y = log tan(t / 2) that is a smooth step at any variance, and the trapezoidal rule converges
// geometrically.
double KatzLaw::collision_probability() const {
  constexpr double kStep = 0.15;
  // The measure is dy / (pi cosh y). Outside these nodes lies less than 1e-15 of any result.
  constexpr int kBelow = 360, kAbove = 240;
  struct Node {
    double s, weight;
  };
  static const auto nodes = [] {
    std::array<Node, kBelow + kAbove> all{};
    for (int i = 0; i < kBelow + kAbove; ++i) {
      const double y = kStep * (i - kBelow);
      all[i] = {1 / (1 + std::exp(-2 * y)), kStep / (std::numbers::pi * std::cosh(y))};
    }
    return all;
  }();
  const double variance = mean * (1 + dispersion * mean);
  const auto modulus = [&](double s) {
    const double x = 4 * variance * s;
    return std::exp(-x * log_ratio(std::max(dispersion * x, -1.0)));
  };
  const double at_end = modulus(1);
  double total = 0;
  for (const auto& [s, weight] : nodes) {
    const bool flat = 4 * variance * s < 1e-13;
    total += weight * (flat ? 1 : s > 1 - 1e-9 ? at_end : modulus(s));
  }
  return total;
}

std::string negative_binomial_boundary_note(const KatzLaw& law, const FittedTable& table) {
  const bool interior =
      law.dispersion > 0 && 1 / law.dispersion > kLeastSize && law.mean < kInfinity;
  const bool one_value = count_nonzero(table.expected) <= 1;
  if (interior || one_value) return {};
  return "the negative binomial estimate lies on the boundary (an infinite size means that the "
         "counts are not overdispersed)";
}

}  // namespace rmsgof
