// Chooses how one table's exact p-value is found, and says what that will cost.
#pragma once

#include <functional>

#include "exact/mass.hpp"
#include "rmsgof/exact.hpp"

namespace rmsgof::exact {

struct Route {
  /// For this table alone.
  ExactSize size;
  /// True if it is plain without trying that the observed value is out of reach.
  bool too_large = false;
  /// The probability that the statistic reaches a threshold.
  std::function<Mass(double)> tail;
};

/// The route refers to the experiment, which has been checked.
Route choose_route(const Experiment& experiment, std::size_t row);

}  // namespace rmsgof::exact
