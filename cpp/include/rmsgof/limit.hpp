// A statistic's law as the draws grow, and how far it can be trusted.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "rmsgof/geometry.hpp"

namespace rmsgof {

struct LimitPower {
  double power = 0;
  /// The test rejects above this value of the statistic, if one value serves every table.
  std::optional<double> critical_value;
};

/// Maps a number of draws to the asymptotic power.
using PowerCurve = std::function<LimitPower(double)>;

/// Made by Statistic::asymptotic_limit for one fit, and used on one thread. Tables that were given
/// the same expected counts share it, so the functions that need the counts are passed them.
class Limit {
 public:
  virtual ~Limit() = default;

  /// Why the statistic has no limit law here, or "". If it has none, call nothing else.
  virtual std::string refusal() const { return {}; }
  /// The asymptotic p-value of `table`, on which the statistic is `value`.
  virtual LogValue upper_tail(const FittedTable& table, double value) const = 0;
  /// Why the limit is a poor guide for `table`, or "".
  virtual std::string caveat(const FittedTable& /*table*/) const { return {}; }

  /// Whether the limit is known to give a test of the right size at the levels .05 and .01, so that
  /// TestMethod::automatic may use it. Say yes only where studies/auto_calibration.py shows it.
  virtual bool holds() const { return false; }
  /// Where it holds: about the most by which its log p can be off, when that is -depth.
  virtual double log_error(double /*depth*/) const { return HUGE_VAL; }

  /// The power at level `alpha` when the mean counts per draw are `actual`, and the closest member
  /// of the model has `null`. The curve outlives the limit. Throws std::invalid_argument, with the
  /// reason, if the law under an alternative is unknown.
  virtual PowerCurve power(std::span<const double> null, std::span<const double> actual,
                           double alpha) const;
};

/// A limit that only refuses.
std::unique_ptr<Limit> no_limit(std::string reason);

/// The limit of any statistic that approaches Pearson's as the expected counts grow.
std::unique_ptr<Limit> chi_square_limit(const Geometry& geometry);

}  // namespace rmsgof
