// The Gaussian limit of a fitted model's residuals. It knows no statistic.
//
// As the draws grow, the residuals (counts - expected) / sqrt(draws) behave as independent normal
// variables with the bins' probabilities for variances, conditioned on being orthogonal to the
// model's scores and, if the total is fixed, to the vector of ones (Perkins, Tygert and Ward,
// arXiv:1009.2260).
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "rmsgof/fitted_table.hpp"
#include "rmsgof/law.hpp"

namespace rmsgof {

/// This class works everything out from Model::scores. A model whose scores have a known structure
/// returns a subclass from Model::residual_geometry. Nothing is computed until it is asked for,
/// and one object serves one thread.
class Geometry {
 public:
  /// Maps x to P(X >= x).
  using UpperTail = std::function<LogValue(double)>;

  /// What `table` views outlives the geometry.
  explicit Geometry(const FittedTable& table) : table_(table) {}
  virtual ~Geometry() = default;

  const FittedTable& table() const { return table_; }

  /// Why the residuals have no Gaussian limit, or "". If they have none, call nothing else.
  virtual std::string refusal() const;
  /// Why the limit needs care at these estimates, or "".
  virtual std::string caveat() const;

  /// As Model::scores; empty if nothing is estimated.
  std::span<const double> scores() const;
  /// The expected counts of the cells that a chi-square limit counts. The others are 0 or left out.
  /// An open tail is one cell, from just past the last value seen. Among the values of a law, so
  /// is a run of empty bins that expects less than half a draw.
  virtual std::span<const double> cells() const;
  /// The number of those cells, less what the fit has used up.
  virtual double degrees_of_freedom() const;
  /// The expected counts without the largest ones, as many as the fit could absorb. By interlacing
  /// they are lower bounds on the variances along the residuals' principal axes.
  virtual std::vector<double> variance_bounds() const;

  /// The tail of the sum of weights * residuals^2. Empty weights are all 1. They and the geometry
  /// outlive the result.
  virtual UpperTail quadratic_form(std::span<const double> weights) const;

  /// The variance of each bin's count less its expected count.
  virtual std::vector<double> residual_variances() const;

  /// For each bin, the most by which one draw moves that difference, and at least 1. A tail of the
  /// difference is no heavier than that of a Poisson count with this step and that variance.
  /// Infinite if it is not known.
  virtual std::vector<double> residual_steps() const;

  /// The standard error of each parameter that the fit reports; NaN for one that has none. It may
  /// be called in spite of a refusal, and throws std::invalid_argument if there are no errors.
  virtual std::vector<double> parameter_errors() const;

  /// By how many of its standard deviations a sum of squared residuals exceeds its limit's mean,
  /// for reasons that the cells' sizes do not show.
  virtual double limit_bias() const { return 0; }

  /// An orthonormal basis of what the residuals over their Poisson deviations are orthogonal to,
  /// vector after vector.
  std::vector<double> constraints() const;

 protected:
  virtual std::vector<double> find_scores() const;

 private:
  FittedTable table_;
  mutable std::optional<std::vector<double>> scores_;
  mutable std::vector<double> cells_;
};

}  // namespace rmsgof
