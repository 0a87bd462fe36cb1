// Weighted sums of independent chi-square variables.
#pragma once

#include <span>
#include <vector>

#include "rmsgof/law.hpp"

namespace rmsgof {

/// The path along which the tails are integrated.
enum class Contour {
  automatic,  ///< `saddle`, then `ray` if that missed its accuracy.
  saddle,     ///< Through the saddle point: relative accuracy in both tails.
  ray,        ///< The ray of Perkins, Tygert and Ward (arXiv:1006.0042): absolute accuracy only.
};

/// weight * chi2(df, nc).
struct Chi2Term {
  double weight, df, nc;
};

/// The law of sum_k weights[k] * chi2(df[k], nc[k]).
///
/// Weights may have either sign. Zeros drop out, and so do the negative weights if all of them are
/// mere rounding noise beside the largest weight. With no weight left the law is the point mass at
/// 0.
class WeightedChi2 final : public Law {
 public:
  /// `df` and `nc` hold one value per weight, one value for all, or nothing (df 1, nc 0).
  explicit WeightedChi2(std::span<const double> weights, std::span<const double> df = {},
                        std::span<const double> nc = {}, Contour contour = Contour::automatic);

  Tails tails(double x) const override;
  LogValue density(double x) const override;
  double mean() const override { return std::ldexp(mean_, exponent_); }
  double variance() const override { return std::ldexp(variance_, 2 * exponent_); }
  double lowest() const override { return least_ < 0 ? -HUGE_VAL : 0; }
  double highest() const override { return greatest_ > 0 ? HUGE_VAL : 0; }

  /// The terms that did not drop out.
  std::vector<Chi2Term> terms() const;

 private:
  friend class LimitLaw;
  friend class TermCumulants;

  WeightedChi2(const std::vector<Chi2Term>& terms, Contour contour);
  bool assign_positive(std::span<const double> weights);
  template <class TermAt>
  void assign(std::size_t count, TermAt term_at);
  Tails relative_tails(double x) const override;
  Tails saddle_tails(double x) const;
  LogValue saddle_density(double x) const;
  bool vanishing(double x) const;
  bool underflows(double x) const;
  WeightedChi2 clipped(double x, double& log_factor) const;
  LogValue density_at_zero() const;

  // Weights are stored divided by 2^exponent_, and so are the four summaries.
  std::vector<double> plain_;  // the weights with df 1 and nc 0
  std::vector<Chi2Term> general_;
  int exponent_ = 0;
  double least_ = 0, greatest_ = 0, mean_ = 0, variance_ = 0;
  Contour contour_;
};

/// log P(X >= x[i]) for each i, where X has the weights in row i of `weights` (x.size() rows of
/// `terms` values, or one row for all), each with one degree of freedom. `threads` = 0 uses all
/// cores.
std::vector<LogValue> weighted_chi2_logsf(std::span<const double> x,
                                          std::span<const double> weights, std::size_t terms,
                                          unsigned threads = 1);

}  // namespace rmsgof
