// Chooses how one table's exact p-value is found, and says what that will cost.
#pragma once

#include <functional>

#include "exact/mass.hpp"
#include "numeric/constants.hpp"
#include "rmsgof/exact.hpp"
#include "rmsgof/fitted_table.hpp"

namespace rmsgof::exact {

struct Route {
  /// For this table alone.
  ExactSize size;
  /// True if it is plain without trying that the observed value is out of reach.
  bool too_large = false;
  /// The probability that the statistic reaches a threshold.
  std::function<Mass(Threshold)> tail;
  /// Why there can be no exact test at any size, or null.
  const char* refusal = nullptr;

  /// Throws the refusal as std::invalid_argument, or TooLarge.
  double log_pvalue(Threshold threshold) const;
};

/// Makes a route for the sum of a statistic's terms one for the statistic.
Route on_the_statistics_scale(Route route, const AdditiveStatistic& statistic,
                              const FittedTable& table);

/// The route refers to the table and the statistic. It gives up rather than take much more than
/// `most_steps`, besides the time for the tables that it lists.
Route choose_route(const FittedTable& table, const Statistic& statistic,
                   double most_steps = kInfinity);

}  // namespace rmsgof::exact
