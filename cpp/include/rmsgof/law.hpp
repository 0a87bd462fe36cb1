// What every law of a quadratic form offers.
#pragma once

#include <cmath>

namespace rmsgof {

/// The accuracy promised for a log probability L is kLogTolerance * max(1, |L|).
inline constexpr double kLogTolerance = 1e-12;

/// The logarithm of a probability or density, with an estimate of that logarithm's error.
struct LogValue {
  double log = 0;
  double error = 0;

  double value() const { return std::exp(log); }
  bool accurate() const { return error <= kLogTolerance * std::fmax(1.0, std::abs(log)); }
};

/// P(X < x) and P(X >= x).
struct Tails {
  LogValue lower, upper;
  /// The logarithm of the density at x, to a few digits only: a by-product that guides searches.
  double rough_log_density = 0;
};

struct Quantile {
  double x = 0;
  /// Whether the tail at x met its accuracy.
  bool accurate = true;
};

/// The law of a quadratic form in Gaussian variables. Objects are immutable and may be shared among
/// threads. Every function throws std::invalid_argument if given NaN.
class Law {
 public:
  virtual ~Law() = default;

  virtual Tails tails(double x) const = 0;
  virtual LogValue density(double x) const = 0;
  virtual double mean() const = 0;
  virtual double variance() const = 0;
  /// The ends of the support: each is 0 or infinite.
  virtual double lowest() const = 0;
  virtual double highest() const = 0;

  /// The x with P(X < x) = probability.
  Quantile lower_quantile(double probability) const;
  /// The x with P(X >= x) = probability.
  Quantile upper_quantile(double probability) const;

  // Shorthands that drop the error estimates.
  double cdf(double x) const { return tails(x).lower.value(); }
  double sf(double x) const { return tails(x).upper.value(); }
  double logcdf(double x) const { return tails(x).lower.log; }
  double logsf(double x) const { return tails(x).upper.log; }
  double pdf(double x) const { return density(x).value(); }
  double ppf(double probability) const { return lower_quantile(probability).x; }
  double isf(double probability) const { return upper_quantile(probability).x; }

 protected:
  /// The tails to full relative accuracy on both sides, which a search for a quantile needs.
  virtual Tails relative_tails(double x) const { return tails(x); }

 private:
  Quantile solve(double probability, bool upper) const;
};

}  // namespace rmsgof
