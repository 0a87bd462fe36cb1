// Statistics for tables in which most cells hold 0 or 1 (Samusenko 2012). Below, c is a cell's
// count and e its expected count.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>

#include "rmsgof/statistic.hpp"

namespace rmsgof {

/// The sum of 2 (c - e)^2 / (c + e). Always finite.
std::shared_ptr<AdditiveStatistic> le_cam();

/// The sum of (c - e) log(c / e). Infinite if just one of c and e is 0 in some cell.
std::shared_ptr<AdditiveStatistic> symmetric_g();

/// The sum of ((c - e)^2 - c) / e (Zelterman 1987). It may be negative.
std::shared_ptr<AdditiveStatistic> zelterman();

/// The distance of Pearson's statistic from n - 1, where n cells have e > 0.
std::shared_ptr<Statistic> centered_pearson();

// The statistics below let cells with similar expected counts share their evidence. They rank the
// cells by e, equal ones in their given order.

/// A cell that expects less than this is taken to be impossible, so that it does not matter where
/// an infinite support was cut off. It drops out if empty, and makes the statistic infinite if not.
inline constexpr double kNegligibleExpected = 1e-12;
inline constexpr std::size_t kMaxSmoothingSteps = 100'000;
inline constexpr std::size_t kMaxClusters = 100;
inline constexpr double kMaxClusteredExpected = 10'000;

enum class Grouping {
  size,   ///< Totals over equal numbers of cells.
  mass,   ///< Totals over equal shares of the expected counts.
  gamma,  ///< Averages over equal numbers of cells, weighted by a gamma density in e.
};

/// What is set against each group's e.
enum class Moments {
  mean,      ///< Its c.
  variance,  ///< Its (c - e)^2.
  both,      ///< Each in turn; the two values are added.
};

/// `statistic` on at most `groups` runs of ranked cells. Unless the groups hold totals of c, it
/// must accept counts that are not whole. Under Grouping::gamma, the density has the group's median
/// m for its mean, and a variance of m times `bandwidth`; without one, of m^2 / 4.
std::shared_ptr<Statistic> grouped(std::shared_ptr<const Statistic> statistic,
                                   std::size_t groups = 10, Grouping by = Grouping::size,
                                   Moments moments = Moments::mean,
                                   std::optional<double> bandwidth = std::nullopt);

/// Writes the groups that `grouped` scores with Moments::mean: min(groups, bins) values for each
/// row of counts and of expected counts, ending in zeros where fewer groups were formed.
void group_tables(const Tables& tables, std::size_t groups, Grouping by, std::span<double> counts,
                  std::span<double> expected);

/// `statistic` on counts that have been shared `steps` times between neighbours in rank. A step
/// moves each pair the fraction `rate` of the way to the ratio of its expected counts. The
/// statistic must accept counts that are not whole.
std::shared_ptr<Statistic> smoothed(std::shared_ptr<const Statistic> statistic, double rate = 0.5,
                                    std::size_t steps = 100);

/// Twice the log-likelihood ratio of the best mixture of Poisson laws to the model's own law,
/// added over classes of cells with nearly equal e.
std::shared_ptr<Statistic> profile();

/// The symmetric log-likelihood ratio over `clusters` soft clusters of (log e, c), found by EM.
/// Throws std::invalid_argument on tables with some e above kMaxClusteredExpected.
std::shared_ptr<Statistic> soft_clustered(std::size_t clusters = 4);

}  // namespace rmsgof
