// What the rules for trusting a limit share.
//
// Each rule estimates how far the statistic's upper 1% point lies from the limit's, in standard
// deviations. It adds the leading errors in the mean, the variance and the skewness, as in the
// Cornish-Fisher expansion, and the spacing of the statistic's values.
// studies/auto_calibration.py measures the true sizes at the edge of each rule.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "limits/far_tail.hpp"
#include "numeric/constants.hpp"
#include "rmsgof/geometry.hpp"

namespace rmsgof::convergence {

/// A shift of 0.05 would add 14% to the size of a test at the 1% level.
inline constexpr double kMostShift = 0.03;
/// The shifts per unit of relative variance and of skewness: z / 2 and (z^2 - 1) / 6 at z = 2.33.
inline constexpr double kPerVariance = 1.16, kPerSkewness = 0.74;

/// For a sum of `df` squares of cells that each expect `count`. The rate is Esseen's, for lattice
/// points in a ball; the factor is fitted to the study.
inline double lattice_shift(double count, double df) {
  return 0.65 * std::pow(count, -df / (df + 1)) / std::sqrt(df);
}

/// The sizes of the excess mean and variance of a power divergence, per unit of the sum of 1 / e.
/// `gap` is its power less 1. For z = (c - e) / sqrt(e), a term is
/// z^2 + gap z^3 / (3 sqrt(e)) + gap (gap - 1) z^4 / (12 e), and these follow from Poisson moments.
inline double excess_mean(double gap) { return std::abs(gap * (3 * gap + 1)) / 12; }
inline double excess_variance(double gap) { return std::abs(1 + 4 * gap + 11.0 / 3 * gap * gap); }

/// Infinite if no cell is possible.
inline double least_positive(std::span<const double> cells) {
  double least = kInfinity;
  for (const double cell : cells) least = std::min(least, cell > 0 ? cell : kInfinity);
  return least;
}

inline double sum_of_reciprocals(std::span<const double> cells) {
  double total = 0;
  for (const double cell : cells) total += cell > 0 ? 1 / cell : 0;
  return total;
}

/// Limit::log_error for any quadratic form: at worst, its weight lies all on the rarest cell.
inline double rarest_cell_error(const Geometry& geometry, double depth) {
  const double least = least_positive(geometry.cells());
  return far_tail_error({1, least, 1 / least}, depth);
}

/// Enough for any quadratic form, even one whose weight lies all on the rarest cell.
inline bool all_cells_large(const Geometry& geometry) {
  constexpr double kLargeCell = 500;
  // The limit of a general quadratic form needs a matrix of bins x parameters.
  constexpr std::size_t kMostScores = 10'000'000;
  const FittedTable& table = geometry.table();
  return !table.has_open_tails() && table.bins() * table.parameters.size() <= kMostScores &&
         least_positive(geometry.cells()) >= kLargeCell;
}

}  // namespace rmsgof::convergence
