// Which values count as reaching the observed one.
#pragma once

#include <cmath>

#include "numeric/constants.hpp"
#include "rmsgof/fitted_table.hpp"
#include "rmsgof/statistic.hpp"

namespace rmsgof {

/// The least value that counts as reaching `value`: ties are included.
inline double tie_threshold(const Statistic& statistic, std::span<const double> expected,
                            double fit_error, double value) {
  return std::isfinite(value) ? value - statistic.tie_width(value, expected, fit_error) : value;
}

inline double tie_threshold(const Statistic& statistic, const FittedTable& table, double value) {
  return tie_threshold(statistic, table.expected, table.fit_error(), value);
}

/// A table counts in full from `passing` on, and with half its probability from `reaching` up to
/// there. They differ only for a mid-p-value.
struct Threshold {
  double reaching, passing;

  Threshold(double least) : reaching(least), passing(least) {}
  Threshold(double least, double beyond_ties) : reaching(least), passing(beyond_ties) {}

  bool halves_ties() const { return passing != reaching; }

  /// 0, 1 or 2.
  int halves(double value) const { return (value >= reaching) + (value >= passing); }

  template <class Map>
  Threshold mapped(Map map) const {
    return {map(reaching), map(passing)};
  }
};

/// Nothing passes an infinite value, which a `passing` of NaN says.
inline Threshold threshold_of(const Statistic& statistic, const FittedTable& table, double value,
                              bool mid_p) {
  const double least = tie_threshold(statistic, table, value);
  if (!mid_p) return least;
  if (value == kInfinity) return {least, NAN};
  return {least, std::nextafter(value + 4 * (value - least), kInfinity)};
}

}  // namespace rmsgof
