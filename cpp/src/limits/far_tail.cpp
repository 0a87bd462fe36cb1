// The tail is reached either by all the cells straying a little, or by one straying far. A Poisson
// cell is skewed, which the limit ignores, and each way has its own estimate of what that costs.
#include "limits/far_tail.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "limits/convergence.hpp"
#include "numeric/poisson_terms.hpp"
#include "numeric/root.hpp"
#include "rmsgof/statistics.hpp"

namespace rmsgof {
namespace {

// The w for which a chi-square variable passes (1 + w) df with probability exp(-depth): Chernoff's
// exponent, with the saddle point's factor.
double relative_excess(double df, double depth) {
  const auto shortfall = [&](double w) {
    return depth - df / 2 * (w - std::log1p(w)) -
           std::log1p(w * std::sqrt(std::numbers::pi * df) / (1 + w / 2));
  };
  return falling_root(shortfall, 2 * std::sqrt(depth / df), 0, kInfinity, 1e-6);
}

// Minus the log-probability, to leading order, that one cell has a term of `size`.
double one_cell_depth(double expected, double lambda, double size) {
  const auto divergence = power_divergence(lambda);
  const auto count_at = [&](double sign) {
    const auto shortfall = [&](double y) {
      return size -
             std::min(divergence->term(0, expected * std::exp(sign * y), expected), 2 * size);
    };
    return expected * std::exp(sign * falling_root(shortfall, 0, 0, 600, 1e-9));
  };
  // Positive powers make more of an excess than its probability warrants, and negative ones of a
  // deficit. Where emptying the cell is not enough, others go the same way.
  const double empty = divergence->term(0, 0, expected);
  if (lambda < 0 && empty <= size) return expected * size / empty;
  return deviance(count_at(lambda < 0 ? -1 : 1), expected);
}

}  // namespace

double far_tail_error(const SumOfSquares& statistic, double depth) {
  const auto [df, least, reciprocals, lambda] = statistic;
  const double w = relative_excess(df, depth), half_excess = w * df / 2;
  // The Edgeworth terms in 1 / e, averaged over cells whose variance is 1 + w: the bias, the
  // kurtosis and the squared skewness. Then the spacing of the statistic's values.
  const double gap = lambda - 1, bias = convergence::excess_mean(gap);
  const double kurtosis = std::max(convergence::excess_variance(gap), 1.0);
  const double spread =
      reciprocals * w * (bias / 2 + kurtosis * w / 8 + 5 * lambda * lambda * w * w / 24) +
      convergence::lattice_shift(df / reciprocals, df) * std::sqrt(2 * depth);
  // That series diverges far out, where nothing is cheaper than putting it all in the rarest cell.
  // What is then left is the factor before the exponential, which grows slowly.
  const double one_cell = one_cell_depth(least, lambda, 2 * half_excess);
  const double most = 1 + depth * (0.02 + std::max(1 - one_cell / half_excess, 0.0));
  return std::max(std::min(spread, most), std::min(depth, half_excess) - one_cell);
}

}  // namespace rmsgof
