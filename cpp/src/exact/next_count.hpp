// The law of one cell's count, given the cells that were filled before it.
#pragma once

#include <vector>

#include "exact/support.hpp"

namespace rmsgof::exact {

/// Probabilities here are plain doubles. A result below this may have lost some to underflow.
inline constexpr double kLeastPlainProbability = 1e-280;

class NextCount {
 public:
  /// Binomial, for a cell that expects `odds` times as much as all the later ones.
  static NextCount binomial(double draws, double odds);

  /// The cell's stage takes `wanted` of `supply` items, of which `own` are of the cell's kind.
  static NextCount hypergeometric(double wanted, double own, double supply);

  /// The pairs that `own` copies of an allele make among themselves, out of `supply` copies.
  static NextCount homozygotes(double own, double supply);

  /// Writes the probabilities of the counts in `kept`, which is within `range` and not empty, and
  /// returns that of the others in `range`. Each has its full relative accuracy.
  double split(Range range, Range kept, std::vector<double>& probabilities) const;

 private:
  // P(count + 1) / P(count) = odds_ (first_ - count) (second_ - slope_ count) over
  // (count + 1) (rest_ + slope_ count).
  double mean_ = 0, odds_ = 1, first_ = 0, second_ = 1, rest_ = 1, slope_ = 1;
};

}  // namespace rmsgof::exact
