#include "distribution/terms.hpp"

#include <algorithm>
#include <complex>

namespace rmsgof {
namespace {

// A term with less df + nc than this is nearly the point mass at 0, and is split off if need be.
constexpr double kMaxSplitFreedom = 0.2;
// Splitting recurses over the terms, at a cost quadratic in their number.
constexpr std::size_t kMaxSplitTerms = 200;

void add_derivatives(const Chi2Term& term, double c, Derivatives& derivatives) {
  const double y = 2 * c * term.weight, gain = 1 / (1 - y), rate = y * gain;
  const double first = rate * (term.df + term.nc * gain) / 2;
  (y > 0 ? derivatives.first_plus : derivatives.first_minus) += std::abs(first);
  (y > 0 ? derivatives.second_plus : derivatives.second_minus) +=
      rate * rate * (term.df / 2 + term.nc * gain);
  derivatives.inside &= y < 1;
}

// The transform exp(K) (exp(K_term) - 1): what adding a term of tiny df changes in a law. When that
// term has the largest weight, the full integrand is mostly the rest's, which cancels.
class Increment final : public Cumulants {
 public:
  Increment(Cumulants& rest, const Chi2Term& small_term) : rest_(rest), small_term_(small_term) {}

  RoughMoments rough_moments(double x) override { return rest_.rough_moments(x); }
  Domain domain(int) const override {
    const double limit = std::min(0.5 / std::abs(small_term_.weight), kFarthestPoint);
    return {limit, limit};
  }
  Derivatives derivatives(double c) override {
    Derivatives derivatives = rest_.derivatives(c);
    add_derivatives({small_term_.weight, 1, 0}, c, derivatives);
    return derivatives;
  }
  double tilt(double c, double width, double x) override {
    gap_ = 1 - 2 * c * small_term_.weight, rate_ = 2 * width * small_term_.weight;
    at_origin_ = log_change(0).real();
    return rest_.tilt(c, width, x) + at_origin_;
  }
  void exponent(const Nodes& z, Nodes& out) override {
    rest_.exponent(z, out);
    for (std::size_t i = 0; i < kNodes; ++i) {
      const std::complex<double> change = log_change({z.re[i], z.im[i]});
      out.re[i] += change.real() - at_origin_;
      out.im[i] += change.imag();
    }
  }

 private:
  std::complex<double> log_change(std::complex<double> z) const {
    const std::complex<double> factor = gap_ - rate_ * z;
    const std::complex<double> half =
        (small_term_.nc * (1.0 / factor - 1.0) - small_term_.df * std::log(factor)) / 4.0;
    return half + std::log(2.0 * std::sinh(half));
  }

  Cumulants& rest_;
  Chi2Term small_term_;
  double gap_ = 0, rate_ = 0, at_origin_ = 0;
};

// -log(1 - y) - y, without cancellation at small y.
double log_remainder(double y) {
  if (std::abs(y) > 0.5) return -std::log1p(-y) - y;
  // -log(1 - y) = 2 atanh(u).
  const double u = y / (2 - y), square = u * u;
  double series = 0, power = 2 * square;
  for (double j = 3; power > 1e-17 * std::abs(y); j += 2, power *= square) series += power / j;
  return u * (y + series);
}

}  // namespace

TermCumulants::TermCumulants(const WeightedChi2& law)
    : law_(law),
      plain_({.variances = law.plain_,
              .largest = std::max(law.greatest_, -law.least_),
              .squares = law.variance_ / 2}) {}

RoughMoments TermCumulants::rough_moments(double) {
  return {law_.mean_, law_.variance_, (law_.greatest_ > 0) - (law_.least_ < 0)};
}

Domain TermCumulants::domain(int side) const {
  const double limit = std::min(0.5 / std::abs(extreme_weight(side)), kFarthestPoint);
  return {limit, limit};
}

Derivatives TermCumulants::derivatives(double c) {
  Derivatives derivatives = plain_.derivatives(c);
  double least_df = 1;
  const double extreme = extreme_weight(c > 0 ? 1 : -1);
  for (const Chi2Term& term : law_.general_) {
    add_derivatives(term, c, derivatives);
    if (term.weight == extreme) least_df = std::min(least_df, term.df);
  }
  // A weak singularity would let the saddle creep up to it, where no rule of fixed step converges.
  if (least_df < 1) add_derivatives({extreme, 1 - least_df, 0}, c, derivatives);
  return derivatives;
}

double TermCumulants::tilt(double c, double width, double x) {
  tilted_.clear();
  tilted_.reserve(law_.general_.size());
  // A term is centered if its rate is small, so that it is nearly linear over the contour, and if
  // the linear parts together are large enough, 8, to cost a digit when they cancel against x.
  double linear = 0;
  for (const auto& [weight, df, nc] : law_.general_) {
    const double gain = 1 / (1 - 2 * c * weight), rate = 2 * width * weight * gain;
    tilted_.push_back({rate, df / 2, nc * gain / 2, std::abs(rate) < 0.1});
    if (tilted_.back().centered) linear += std::abs(rate) * (df + nc * gain) / 2;
  }
  // Terms with a large mean nearly cancel against x. Their means come off x in twice the precision.
  CompensatedSum excess, level, drift;
  excess.add(x);
  for (std::size_t k = 0; k < tilted_.size(); ++k) {
    const auto [weight, df, nc] = law_.general_[k];
    const double y = 2 * c * weight, gain = 1 / (1 - y);
    TiltedTerm& term = tilted_[k];
    term.centered &= linear > 8;
    if (term.centered && std::abs(y) < 0.5) {
      excess.add_product(-weight, df);
      excess.add_product(-weight, nc);
      level.add((df * log_remainder(y) + nc * y * y * gain) / 2);
      drift.add(term.rate * y * (df + nc * (1 + gain)) / 2);
    } else {
      level.add((nc * (y * gain) - df * std::log1p(-y)) / 2);
      if (term.centered) drift.add(term.rate * (term.half_df + term.half_nc));
    }
  }
  drift_ = drift.total();
  return plain_.tilt(c, width, excess.total()) + level.total();
}

void TermCumulants::exponent(const Nodes& z, Nodes& out) {
  plain_.exponent(z, out);
  if (tilted_.empty()) return;
  for (std::size_t i = 0; i < kNodes; ++i) {
    out.re[i] += drift_ * z.re[i];
    out.im[i] += drift_ * z.im[i];
  }
  for_each_block(tilted_.size(), [&](std::size_t start, std::size_t count) {
    node_kernels().add_terms(&tilted_[start], count, z, out);
    if (count == kBlock) checkpoint();
  });
}

// The law without its extreme term on this side, plus that term's increment.
Inversion TermCumulants::by_splitting(double x, int side, Quantity quantity) {
  const Inversion failed{side, {0, HUGE_VAL}, {0, HUGE_VAL}};
  const auto small_term = std::ranges::find_if(law_.general_, [&](const Chi2Term& term) {
    return term.weight == extreme_weight(side) && term.df + term.nc < kMaxSplitFreedom;
  });
  if (small_term == law_.general_.end() || law_.general_.size() > kMaxSplitTerms) return failed;
  // Each level of the recursion goes on to one side only, which keeps the cost quadratic.
  if (split_side_ == -side) return failed;
  WeightedChi2 rest = law_;
  rest.general_.erase(rest.general_.begin() + (small_term - law_.general_.begin()));
  const Summary plain = summarize(rest.plain_);
  rest.least_ = plain.least, rest.greatest_ = plain.greatest;
  rest.mean_ = plain.sum, rest.variance_ = 2 * plain.squares;
  for (const auto& [weight, df, nc] : rest.general_) {
    rest.least_ = std::min(rest.least_, weight), rest.greatest_ = std::max(rest.greatest_, weight);
    rest.mean_ += weight * (df + nc), rest.variance_ += 2 * weight * weight * (df + 2 * nc);
  }
  TermCumulants others(rest);
  others.split_side_ = side;
  Increment increment(others, *small_term);
  Inversion total = invert_side(increment, rough_moments(x), x, side, quantity);
  if (others.extreme_weight(side) == 0 && side * x >= 0) return total;
  if (others.extreme_weight(-side) == 0 && side * x <= 0) return failed;
  const Inversion remainder = others.by_saddle(x, quantity);
  // A failed tail is still held by Chernoff's bound, but nothing bounds a failed density.
  if (quantity == Quantity::density && !(total.density.error < 1 && remainder.density.error < 1))
    return failed;
  const Tails tails = both_tails(remainder);
  total.tail = add_logs(total.tail, side > 0 ? tails.upper : tails.lower);
  total.density = add_logs(total.density, remainder.density);
  return total;
}

Inversion TermCumulants::by_saddle(double x, Quantity quantity) {
  Inversion best = invert(*this, x, quantity);
  for (const int side : {best.side, -best.side}) {
    const LogValue value = best.of(quantity);
    // The margin of 4 covers the error estimate's own error.
    if (LogValue{value.log, 4 * value.error}.accurate()) break;
    const Inversion split = by_splitting(x, side, quantity);
    // A tail above 99% would leave its complement too few digits.
    if (split.of(quantity).error < value.error && split.tail.log < -0.01) best = split;
  }
  return best;
}

Tails TermCumulants::by_ray(double x) {
  const int side = x > 0 ? -1 : 1;
  double freedom = static_cast<double>(law_.plain_.size()), opposed = 0;
  for (const double weight : law_.plain_) opposed += std::max(side * weight, 0.0);
  for (const auto& [weight, df, nc] : law_.general_) {
    freedom += df + nc;
    opposed += std::max(side * weight, 0.0) * std::max(df + nc, 1.0);
  }
  return invert_along_ray(*this, x, freedom, opposed);
}

}  // namespace rmsgof
