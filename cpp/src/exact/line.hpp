// Tables with one degree of freedom: two bins, 2 x 2 with both margins, two alleles. A convex
// statistic reaches its threshold on two tails, which are found by bisection and summed outwards.
#pragma once

#include <array>
#include <cstddef>

#include "exact/mass.hpp"
#include "exact/support.hpp"

namespace rmsgof::exact {

class Line {
 public:
  /// Two cells that share `draws` draws in proportion to their expected counts.
  Line(const Cell& first, const Cell& second, double draws);
  /// A support that `fits`.
  explicit Line(const Support& support);
  /// Whether the support is a 2 x 2 table with both margins, or the genotypes of two alleles.
  static bool fits(const Support& support) {
    return support.crosses == 2 && support.cells.size() <= 4;
  }

  /// The probability that the terms add up to `threshold` or more.
  Mass tail(const AdditiveStatistic& statistic, Threshold threshold) const;
  /// The cost of `tail`.
  double steps() const;

 private:
  /// A cell whose count is base + slope x, at the point x of the line.
  struct AffineCell {
    Cell cell;
    double base, slope, mean;
  };

  double log_probability(double x) const;
  /// The probability of the points from `first` to `last`, where the mode is not past `first`.
  Mass run(double first, double last, double direction) const;
  Mass between(double first, double last) const;
  /// The probability of the points up to `below`, and from `above` on.
  Mass outside(double below, double above) const;
  double spread() const;

  std::array<AffineCell, 4> cells_{};
  std::size_t size_;
  Range range_;
  double centre_, log_scale_;
  /// The product of mean^slope over the cells.
  double odds_;
};

}  // namespace rmsgof::exact
