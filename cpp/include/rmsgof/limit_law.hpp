// The law that the (weighted) RMS statistic follows as the number of draws grows.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "rmsgof/law.hpp"
#include "rmsgof/weighted_chi2.hpp"

namespace rmsgof {

/// A model at its fitted parameters.
struct LimitProblem {
  /// Proportional to the bins' probabilities. Zeros are allowed.
  std::span<const double> expected;
  /// bins x parameters, row-major: the derivatives of log p. Columns may be dependent or badly
  /// scaled. Rows of bins with probability 0 are ignored.
  std::span<const double> scores = {};
  /// One non-negative weight per bin, or nothing for the plain statistic.
  std::span<const double> weights = {};
  /// False if the total is random too, as under Poisson sampling.
  bool constrain_total = true;
};

class Projection;

/// The law of sum_k w_k Z_k^2, where Z is Gaussian with variances p_k, conditioned on being
/// orthogonal to the scores and to the vector of ones (Perkins, Tygert and Ward, arXiv:1009.2260).
///
/// With few scores, time and memory grow in proportion to the bins and no eigenvalue is computed.
/// A problem that would take minutes is refused with std::invalid_argument.
class LimitLaw final : public Law {
 public:
  explicit LimitLaw(const LimitProblem& problem, Contour contour = Contour::automatic);

  Tails tails(double x) const override;
  LogValue density(double x) const override;
  double mean() const override;
  double variance() const override;
  double lowest() const override { return 0; }
  double highest() const override { return spectral_ ? spectral_->highest() : HUGE_VAL; }

  /// The nonzero variances along the principal axes, ascending, each to high relative accuracy.
  /// Takes time quadratic in the number of distinct probabilities.
  std::vector<double> weights() const;

  /// Turns rows of independent standard normal values, one per bin, into one draw of the law each.
  std::vector<double> from_normals(std::span<const double> normals) const;

 private:
  Tails relative_tails(double x) const override;
  Tails tails_along(Contour contour, double x) const;

  std::shared_ptr<const Projection> projection_;
  std::optional<WeightedChi2> spectral_;
  Contour contour_;
};

/// The law of sum_k w_k (Z_k + multiple * shift_k)^2, with Z as in LimitLaw: the limit under
/// alternatives that approach the model. Any multiple costs the same as one tail.
class ShiftedLimitLaw {
 public:
  ShiftedLimitLaw(const LimitProblem& problem, std::span<const double> shift);

  /// P(X >= x).
  LogValue upper_tail(double x, double multiple = 1) const;
  double mean(double multiple = 1) const;

 private:
  std::shared_ptr<const Projection> projection_;
};

/// log P(X >= x[i]) under the limit law of row i. `problems.expected` and `problems.scores` each
/// hold x.size() rows, or one row for all. `threads` = 0 uses all cores.
std::vector<LogValue> limit_logsf(std::span<const double> x, const LimitProblem& problems,
                                  std::size_t bins, std::size_t parameters, unsigned threads = 1);

}  // namespace rmsgof
