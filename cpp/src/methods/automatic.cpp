#include "methods/automatic.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "exact/enumerator.hpp"
#include "methods/asymptotic.hpp"
#include "methods/exact.hpp"
#include "methods/rare_event.hpp"
#include "null/null_law.hpp"
#include "numeric/constants.hpp"

namespace rmsgof {
namespace {

// In seconds: too short to notice in one test; short for a whole batch; the most for one table's
// simulation, or for its pilot.
constexpr double kInstant = 0.03, kBrief = 1, kLong = 1.5;

// Depths, as -log p. The rules for trusting a limit vouch for it down to the first, p = .005. Past
// the second, 1e-40, digits hardly matter, and past the third, 1e-100, not at all.
constexpr double kVouchedDepth = 5.3, kVastDepth = 92, kBottomlessDepth = 230;
// A limit is as good as a simulation if it is off by less than a factor of 1.3, or past 1e-20 by
// less than 1.5% of its logarithm. Past kVastDepth, a quarter will do.
constexpr double kLimitError = 0.25, kFarDepth = 46, kFarRelativeError = 0.015,
                 kVastRelativeError = 0.25;

// Batches of more tables than this spend less on each.
constexpr std::uint64_t kLargeBatch = 100;

// The largest of 1, 2, 5, 10, 20, ... that is at most `value`. Statistics with like costs then
// share their replicates.
std::uint64_t rounded_down(double value) {
  std::uint64_t decade = 1;
  while (static_cast<double>(10 * decade) <= value) decade *= 10;
  const double leading = value / static_cast<double>(decade);
  return decade * (leading >= 5 ? 5 : leading >= 2 ? 2 : 1);
}

}  // namespace

bool AutomaticChoice::is_ruled_out() const {
  const FittedTable& table = trial_.table;
  // A one-sided test is blind to an impossible count on the other side.
  if (trial_.question.alternative != Alternative::two_sided) return is_refuted(trial_);
  return trial_.statistic.ignores_labels() ? table.extra_letters() > 0
                                           : !table.impossible_hits().empty();
}

double AutomaticChoice::replicate_cost() {
  if (!replicate_seconds_) replicate_seconds_ = replicate_seconds(trial_);
  return *replicate_seconds_;
}

// Few tables of a large batch go deep, but all of a small one may.
double AutomaticChoice::deep_seconds() const {
  constexpr double kLeast = 0.006;
  return std::max(kRareEventSeconds / std::sqrt(static_cast<double>(request_.batch_rows)), kLeast);
}

SimulationLength AutomaticChoice::simulation_length() {
  if (request_.replicates) return {*request_.replicates, request_.stop_after};
  const auto rows = static_cast<double>(request_.batch_rows),
             most = static_cast<double>(kDefaultReplicates + 1);
  const double each = replicate_cost();
  if (rows * most * each <= kBrief) return {kDefaultReplicates, request_.stop_after};
  // Where rare events can take over, a large batch hands over early.
  const double affordable =
      std::min(kLong / std::sqrt(rows) / each, rows > kLargeBatch ? most / 5 : most);
  // With fewer than 1,000 replicates a p-value is so coarse that they are worth a longer wait.
  const double length = std::max({affordable, std::min(2.5 / each, 1000.0), 50.0});
  // Stopping at the h-th takes about 7 h replicates under the model, for a relative error of
  // 1 / sqrt(h).
  const double hits = std::clamp(kLong / (7 * rows * each), 50.0, 1000.0);
  return {rounded_down(length) - 1,
          request_.stop_after > 0 ? request_.stop_after : rounded_down(hits)};
}

bool AutomaticChoice::exact_is_cheap() {
  exact_seconds_ = exact_seconds_if_small(trial_);
  const auto rows = static_cast<double>(request_.batch_rows);
  if (exact_seconds_ <= std::min(kInstant, kBrief / rows)) return true;
  // Otherwise it must beat a simulation of the default length, and a small share of the time.
  return exact_seconds_ <= kBrief / rows &&
         exact_seconds_ <=
             mean_replicates(kDefaultReplicates, request_.stop_after) * replicate_cost();
}

bool AutomaticChoice::limit_is_deep_enough() {
  try {
    if (!limit_is_trusted(trial_)) return false;
    const LogValue tail = trial_.limit().upper_tail(trial_.table, trial_.value());
    // An infinite statistic says nothing of its own probability.
    if (!tail.accurate() || tail.log == -kInfinity) return false;
    const double depth = -tail.log;
    limit_ = {tail, depth <= kVouchedDepth ? 0 : trial_.limit().log_error(depth)};
    // A large batch could not afford a simulation that would do much better.
    const double tolerance = (request_.batch_rows > kLargeBatch ? 1.6 : 1) * kLimitError;
    return limit_->error <=
           (depth < kFarDepth ? tolerance : kFarRelativeError * std::min(depth, kVastDepth));
  } catch (const std::invalid_argument&) {
    // The law's own computation would be too large.
    return false;
  }
}

bool AutomaticChoice::effect_is_vast() const {
  if (!limit_) return false;
  const double depth = -limit_->tail.log, least_depth = depth - limit_->error;
  // A set number of replicates would give only a bound.
  const bool will_do = limit_->error <= kVastRelativeError * depth || request_.replicates;
  return least_depth > (will_do ? kVastDepth : kBottomlessDepth);
}

void AutomaticChoice::keep_limit(bool approximate) {
  const double log_limit = limit_->tail.log;
  if (!approximate) return trial_.conclude(TestMethod::asymptotic, log_limit);
  // One bin that is far off can put the limit below the observed table's own probability.
  const double log_own =
      is_law_known(trial_.table) ? exact::observed_log_probability(trial_.table) : -kInfinity;
  const double raised = std::max(log_own - log_limit, 0.0);
  trial_.conclude(TestMethod::asymptotic, log_limit + raised);
  trial_.outcome.log_error =
      raised > 0 ? std::max(limit_->error - raised, 0.1 * limit_->error) : limit_->error;
  trial_.qualify(PvaluePrecision::approximate,
                 "p is approximate: the limit law is not reliable this far out, and even the "
                 "exponent may be off");
}

std::optional<SimulationLength> AutomaticChoice::before_simulation(const Run& run) {
  if (try_walk(trial_)) return {};
  if (is_ruled_out()) return trial_.conclude(TestMethod::exact, -kInfinity), std::nullopt;
  if (exact_is_cheap() && try_exact(trial_, kInfinity)) return {};
  if (limit_is_deep_enough()) return keep_limit(false), std::nullopt;
  if (effect_is_vast()) return keep_limit(true), std::nullopt;
  const SimulationLength length = simulation_length();
  const double simulating =
      mean_replicates(length.replicates, length.stop_after) * replicate_cost();
  if (try_exact(trial_, std::min(simulating, kBrief / 10))) return {};
  // The limit may already show that no replicate would get there.
  const bool out_of_reach = limit_ && -limit_->tail.log - limit_->error >
                                          std::log(static_cast<double>(length.replicates));
  if (out_of_reach && !request_.replicates) {
    if (!go_deeper(run)) keep_limit(true);
    return {};
  }
  return length;
}

void AutomaticChoice::after_simulation(const Run& run) {
  // With 50, three standard errors are a factor of 1.5.
  const std::uint64_t enough = request_.batch_rows > kLargeBatch ? 20 : 50;
  const TestReport::Outcome& outcome = trial_.outcome;
  if (request_.replicates || outcome.stopped || outcome.reached >= enough) return;
  // A run too short to collect them says that a step is costly, not that p is small.
  if (10 * outcome.reached > outcome.replicates) return;
  if (!go_deeper(run) && limit_ && outcome.reached == 0 && limit_->tail.log < outcome.log_pvalue)
    keep_limit(true);
}

// Returns whether it improved on what the trial has.
bool AutomaticChoice::go_deeper(const Run& run) {
  const double seconds = deep_seconds(), most_seconds = std::min(2.5 * seconds, kLong);
  if (try_exact(trial_, std::min(most_seconds, kBrief / 2))) return true;

  const TestReport::Outcome& known = trial_.outcome;
  const double known_depth =
      known.replicates > 0 ? -known.log_pvalue : -limit_->tail.log - limit_->error;
  const double known_error = 1 / std::sqrt(static_cast<double>(known.reached));
  if (likely_log_error(known_depth, most_seconds / rare_event_step_seconds(trial_)) >= known_error)
    return false;
  const auto estimate = estimate_rare_event(trial_, run, {seconds, most_seconds});
  if (!estimate || estimate->log_error >= known_error) return false;
  if (estimate->is_bound &&
      (limit_ || known.reached > 0 || -estimate->log_probability < known_depth))
    return false;
  conclude_rare_event(*estimate, trial_);
  return true;
}

AutomaticChoice::Forecast AutomaticChoice::forecast(bool to_the_end) {
  if (is_ruled_out()) return {TestMethod::exact, 0};
  if (exact_is_cheap()) return {TestMethod::exact, exact_seconds_};
  if (limit_is_deep_enough() || effect_is_vast())
    return {TestMethod::asymptotic, asymptotic_seconds(trial_)};
  const SimulationLength length = simulation_length();
  return {
      TestMethod::monte_carlo,
      mean_replicates(length.replicates, to_the_end ? 0 : length.stop_after) * replicate_cost()};
}

}  // namespace rmsgof
