// With a = df / 2 and y = x / 2 the tail is the regularised incomplete gamma function Q(a, y).
//
// Below about the mean, the power series of 1 - Q converges quickly. Above it Q is a finite sum if
// df is whole, and otherwise Legendre's continued fraction. All three share the factor
// y^a exp(-y) / Gamma(a + 1), which for large a is taken as a deviance (Loader 2000).
#include "rmsgof/chi2.hpp"

#include <numbers>

#include "distribution/batch.hpp"
#include "distribution/inversion.hpp"
#include "numeric/poisson_terms.hpp"
#include "rmsgof/weighted_chi2.hpp"

namespace rmsgof {
namespace {

class Chi2Tail {
 public:
  explicit Chi2Tail(double df) : df_(df), a_(df / 2) {
    require(df >= 0 && std::isfinite(df), "df must be finite and not negative");
    log_constant_ =
        -(a_ < kStirling ? std::log(std::tgamma(a_ + 1)) : fractional_stirling_remainder(a_));
  }

  double df() const { return df_; }

  double operator()(double x) const {
    require_number(x);
    if (x <= 0) return 0;
    if (df_ == 0 || x == HUGE_VAL) return -HUGE_VAL;
    const double y = x / 2;
    // Outside these bounds the expansions cancel or crawl.
    if (df_ < 0.1 || df_ > 1e4 || y < 1e-300) {
      const double weight = 1;
      return WeightedChi2({&weight, 1}, {&df_, 1}).logsf(x);
    }
    if (df_ == 2) return -y;
    if (df_ == 1 && y < kMaxPlainY) {
      const double root = std::sqrt(y);
      return y < 0.25 ? std::log1p(-std::erf(root)) : std::log(std::erfc(root));
    }
    const bool whole = df_ == std::floor(df_) && df_ <= kMaxSummedDf && y < kMaxPlainY;
    if (y < (whole ? a_ / 2 : a_ + 1)) return by_series(y);
    return whole ? by_finite_sum(y) : by_continued_fraction(y);
  }

 private:
  // From this a on, the plain form of log_kernel would cancel.
  static constexpr double kStirling = 20;
  // Up to this y, exp(-y) and erfc(sqrt y) are far from underflow.
  static constexpr double kMaxPlainY = 600;
  // The finite sum has df / 2 terms. Past this the other expansions are shorter.
  static constexpr double kMaxSummedDf = 100;

  // log(y^a exp(-y) / Gamma(a + 1)).
  double log_kernel(double y) const {
    return a_ < kStirling ? log_constant_ + a_ * std::log(y) - y : log_constant_ - deviance(a_, y);
  }

  double by_series(double y) const {
    double sum = 1, term = 1;
    for (double k = a_ + 1; term > 1e-17 * sum; ++k) sum += term *= y / k;
    return std::log1p(-std::exp(log_kernel(y)) * sum) + 0.0;
  }

  // Q(a + 1, y) = Q(a, y) + y^a exp(-y) / Gamma(a + 1), upward from a = 0 or 1/2.
  double by_finite_sum(double y) const {
    const bool odd = a_ != std::floor(a_);
    const double root = std::sqrt(y);
    double term = odd ? 2 * std::numbers::inv_sqrtpi * root : 1, sum = term;
    for (double k = odd ? 1.5 : 1; k < a_; ++k) sum += term *= y / k;
    const double log_tail =
        odd ? std::log(std::erfc(root) + std::exp(-y) * sum) : std::log(sum) - y;
    return std::min(log_tail, 0.0);
  }

  // Legendre's fraction, by Lentz's method.
  double by_continued_fraction(double y) const {
    double partial = y + 1 - a_, value = partial, upper = partial, lower = 0;
    for (double k = 1; k < 1000; ++k) {
      partial += 2;
      lower = 1 / (partial + k * (a_ - k) * lower);
      upper = partial + k * (a_ - k) / upper;
      value *= upper * lower;
      if (std::abs(upper * lower - 1) < 3e-16) break;
    }
    return log_kernel(y) + std::log(a_ / value);
  }

  double df_, a_, log_constant_;
};

}  // namespace

double chi2_logsf(double x, double df) { return Chi2Tail(df)(x); }

void chi2_logsf(std::span<const double> x, std::span<const double> df, std::span<double> out) {
  require(df.size() == 1 || df.size() == x.size(), "df must hold one value, or one for each x");
  require(out.size() == x.size(), "out must have room for one value for each x");
  if (x.empty()) return;
  Chi2Tail tail(df[0]);
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (df.size() > 1 && df[i] != tail.df()) tail = Chi2Tail(df[i]);
    out[i] = tail(x[i]);
    if (i % 1024 == 1023) checkpoint();
  }
}

}  // namespace rmsgof
