// The tables whose statistic stays below a bound lie in a ball about the expected counts (Resin
// 2023). A partial table that has left it is decided, and needs no place in a network.
#pragma once

#include <vector>

#include "exact/support.hpp"

namespace rmsgof::exact {

class Ball {
 public:
  /// The statistic is convex. Throws TooLarge rather than list more than `most_terms` terms.
  Ball(const Support& support, const AdditiveStatistic& statistic, double bound, double most_terms);

  /// The counts of `cell` within `range` that may stay below the bound, if the cells before it add
  /// up to `so_far` or more. None if least > most.
  Range kept(std::size_t cell, Range range, double so_far) const;

  /// Of a count that is kept.
  double term(std::size_t cell, double count) const {
    return cells_[cell].terms[static_cast<std::size_t>(count - cells_[cell].first)];
  }

 private:
  struct Terms {
    double first, lowest;  // the first count that is listed, and that with the least term
    double room;           // the bound, less the least that the later cells can add
    std::vector<double> terms;
  };
  std::vector<Terms> cells_;
};

}  // namespace rmsgof::exact
