// Power divergences of frequencies, which need not be whole numbers and whose totals may differ.
#pragma once

#include <cstddef>
#include <span>

namespace rmsgof {

/// What score_frequencies met that its caller may want to report. Each field but the last says
/// whether some row has it.
struct FrequencyFindings {
  bool nan = false;
  /// A frequency that is negative or infinite, or a total that overflows.
  bool invalid = false;
  /// A bin that was hit although its expected frequency is 0.
  bool impossible = false;
  /// An infinite statistic.
  bool infinite = false;
  /// No bin where either frequency is positive.
  bool empty = false;
  /// The largest difference between a row's two totals, relative to the smaller.
  double mismatch = 0;
};

/// Writes each row's statistic in the textbook form of Cressie and Read (1984), for observed
/// frequencies o and expected frequencies e,
///
///     2 / (lambda (lambda + 1)) sum o ((o / e)^lambda - 1),
///
/// with its limits at lambda = 0 and -1, and sum (o - e)^2 / e at lambda = 1. `cells` gets the
/// number of bins where o or e is positive. A row that is empty, invalid or has a NaN gets NaN.
///
/// `expected` holds one row per row of `observed`, one row for all, or nothing, which stands for
/// each row's mean. Throws std::invalid_argument if the sizes disagree or |lambda| > 1000.
FrequencyFindings score_frequencies(std::span<const double> observed,
                                    std::span<const double> expected, double lambda,
                                    std::span<double> statistics, std::span<double> cells);

}  // namespace rmsgof
