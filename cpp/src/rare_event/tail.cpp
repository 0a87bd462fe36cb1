#include "rare_event/tail.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

#include "numeric/constants.hpp"
#include "numeric/logarithms.hpp"

namespace rmsgof {
namespace {

// The pilot is halved if all that there is to spend would take it through fewer levels than this.
constexpr Splitting::Size kPilot{1, 32, 12}, kSmallPilot{1, 16, 12};
constexpr double kLevelsForFullPilot = 30;
constexpr std::size_t kIslands = 8;
// Measured: a level of N steps adds about kLevelVariance / N to the variance of log p, and goes
// about kLevelDepth deeper.
constexpr double kLevelVariance = 30, kLevelDepth = 1.5;
// More precision than this is not worth its time.
constexpr double kGoodError = 0.08, kLeastGoodSteps = 20'000;
// Strata are left out once they cannot add this share to the sum, and left at the pilot's estimate
// if they add less than the next.
constexpr double kNegligibleShare = 0.003, kRoughShare = 0.005;
// A bound lies this many standard errors above the estimate at the level that was reached.
constexpr double kBoundErrors = 3;
// The error that goes with the observed table's own probability, when nothing better was found.
constexpr double kUnknownError = 1.5;
// The most occupied cells that a population may hold, at 12 bytes each.
constexpr double kMostHeldCells = 3e7;

// Chains of up to 100 steps, and at least four to an island.
Splitting::Size size_for(double steps) {
  const double snapshots = steps / (kIslands * Splitting::Size::kStepsPerSnapshot);
  const double length = std::clamp(std::round(snapshots / 12), 12.0, 25.0);
  return {kIslands, static_cast<std::size_t>(std::max(std::round(snapshots / length), 4.0)),
          static_cast<std::size_t>(length)};
}

// Always works on the stratum that could still add most, so that at any time it has a bound.
class Pilot {
 public:
  Pilot(const TailProblem& problem, Splitting::Size run_size)
      : size(run_size),
        problem_(problem),
        strata_(problem.chains.spikes().strata()),
        unopened_(strata_.size() + 1) {
    unopened_.back() = problem.chains.spikes().unlisted_mass();
    for (std::size_t i = strata_.size(); i-- > 0;)
      unopened_[i] = unopened_[i + 1] + strata_[i].mass;
  }

  /// Returns whether it got to the end.
  bool run(double most_seconds) {
    while (log_open() >
           std::log(kNegligibleShare) + std::max(log_found(), problem_.least_log_probability)) {
      if (seconds() > most_seconds) return false;
      Splitting* highest = nullptr;
      for (Splitting& one : runs) {
        if (!one.finished() && (!highest || one.log_probability() > highest->log_probability()))
          highest = &one;
      }
      if (highest && highest->log_probability() >= log_unopened()) {
        highest->advance();
      } else if (runs.size() < strata_.size()) {
        open_next();
      } else {
        return false;
      }
    }
    for (Splitting& one : runs) one.release();
    return true;
  }

  /// What the finished strata add up to.
  double log_found() const { return log_sum(true); }
  /// What the others could add, if each is so many standard errors above its estimate.
  double log_open(double errors = 0) const {
    return log_add(log_sum(false, errors), log_unopened());
  }

  double seconds() const {
    double total = 0;
    for (const Splitting& one : runs) total += one.seconds();
    return total;
  }

  const Splitting::Size size;
  /// One for each of the first strata.
  std::deque<Splitting> runs;

 private:
  void open_next() {
    const Spikes::Stratum& stratum = strata_[runs.size()];
    Splitting& opened = runs.emplace_back(problem_, stratum, size, runs.size());
    opened.advance();
    // Under fixed margins one spike makes the next likelier, so later strata outweigh their masses.
    log_excess_ = std::max(log_excess_, opened.log_probability() - std::log(stratum.mass));
  }

  double log_unopened() const { return std::log(unopened_[runs.size()]) + 2 * log_excess_; }

  double log_sum(bool finished, double errors = 0) const {
    double total = -kInfinity;
    for (const Splitting& one : runs) {
      if (one.finished() == finished)
        total = log_add(total, one.log_probability() + errors * std::sqrt(one.relative_variance()));
    }
    return total;
  }

  const TailProblem& problem_;
  std::span<const Spikes::Stratum> strata_;
  std::vector<double> unopened_;  // the mass of each stratum and all after it
  double log_excess_ = 0;
};

// How much of the sum a stratum may turn out to hold. A small run can lose a way up that few of its
// tables take, and then ends at a dead end or far too low.
double possible_share(const Splitting& run, double log_sum) {
  constexpr double kLostAtDeadEnd = 0.01, kMostDoubt = 0.05;
  const auto share = [&](double log_probability) {
    return std::min(std::exp(log_probability - log_sum), 1.0);
  };
  return std::max({run.finished() ? share(run.log_probability()) : 0, share(run.log_glimpsed()),
                   std::min(share(run.log_dead_end() + std::log(kLostAtDeadEnd)), +kMostDoubt)});
}

// The best run of each stratum so far, and what all the runs have cost.
class StratumRuns {
 public:
  StratumRuns(const TailProblem& problem, const Pilot& pilot)
      : problem_(problem), pilot_(pilot), seconds_(pilot.seconds()) {
    for (const Splitting& one : pilot.runs) {
      strata_.push_back({&one, pilot.size.steps()});
      steps_ += one.steps();
    }
  }

  /// Runs those strata again that deserve far more steps than they have had. Returns whether any
  /// did.
  bool improve(const TailEffort& effort) {
    const std::vector<double> steps = allot(effort);
    const double negligible = std::log(kNegligibleShare) +
                              std::max(estimate().log_probability, problem_.least_log_probability);
    const std::size_t before = reruns_.size();
    for (std::size_t i = 0; i < strata_.size(); ++i) {
      if (steps[i] < std::max(kPilot.steps(), (before == 0 ? 1 : 3) * strata_[i].steps)) continue;
      Splitting& run = reruns_.emplace_back(problem_, problem_.chains.spikes().strata()[i],
                                            size_for(steps[i]), strata_.size() + reruns_.size());
      while (!run.finished() && run.log_probability() > negligible) run.advance();
      run.release();
      strata_[i].steps = steps[i];
      if (run.finished() && run.log_probability() > -kInfinity) strata_[i].best = &run;
      seconds_ += run.seconds();
      steps_ += run.steps();
    }
    return reruns_.size() > before;
  }

  /// Of the strata that reached the threshold.
  TailEstimate estimate() const {
    double log_sum = -kInfinity, log_variance = -kInfinity;
    for (const auto& [best, steps] : strata_) {
      if (!best->finished()) continue;
      log_sum = log_add(log_sum, best->log_probability());
      log_variance =
          log_add(log_variance, 2 * best->log_probability() + std::log(best->relative_variance()));
    }
    // The strata that were left out are an error too.
    const double error = log_sum > -kInfinity ? std::exp(log_variance / 2 - log_sum) : 0;
    return {std::min(log_sum, 0.0), std::hypot(error, 3 * kNegligibleShare), steps_};
  }

  /// The most that the strata which came to a dead end could add.
  double log_past_dead_ends() const {
    // A share this large of the last population would hardly have gone unseen.
    constexpr double kUnseenShare = 0.02;
    double total = -kInfinity;
    for (const auto& [best, steps] : strata_) {
      total = log_add(total,
                      best->log_dead_end() + kBoundErrors * std::sqrt(best->relative_variance()));
    }
    return total + std::log(kUnseenShare);
  }

  /// Whether the observed table has no spike, and yet the search of such tables came to a dead end.
  bool lost_the_observed_table() const {
    for (std::size_t cell = 0; cell < problem_.table.bins(); ++cell) {
      if (problem_.chains.spikes().is_spike(cell, problem_.table.counts[cell])) return false;
    }
    return !strata_.empty() && strata_[0].best->log_dead_end() > -kInfinity;
  }

 private:
  struct Stratum {
    const Splitting* best;
    double steps;  // in a level of its largest run
  };

  // The steps in a level for each stratum. The shares are rough, so they are evened out.
  std::vector<double> allot(const TailEffort& effort) const {
    const double log_sum = std::max(estimate().log_probability, problem_.least_log_probability);
    std::vector<double> shares;
    double total = 0, seconds = 0, levels = 0;
    for (std::size_t i = 0; i < strata_.size(); ++i) {
      const double share = possible_share(*strata_[i].best, log_sum);
      const double evened = shares.emplace_back(share > kRoughShare ? std::pow(share, 0.7) : 0);
      total += evened;
      seconds += evened * pilot_.runs[i].seconds() / pilot_.size.steps();
      levels += evened * static_cast<double>(strata_[i].best->levels());
    }
    if (total == 0) return shares;
    const auto within = [&](double budget) { return (budget - seconds_) * total / seconds; };
    const double good =
        std::max(kLevelVariance * levels / total / (kGoodError * kGoodError), kLeastGoodSteps);
    // Later rounds correct the first, and may go a little over the time for that.
    const double affordable =
        std::max(within(reruns_.empty() ? effort.seconds : 1.4 * effort.seconds),
                 std::min(effort.least_steps, within(effort.most_seconds)));
    const double steps = effort.steps > 0 ? effort.steps : std::min(good, affordable);
    const double most = kMostHeldCells / (occupied_cells(problem_.table) + 8);
    for (double& share : shares) share = std::min(share / total * steps, most);
    return shares;
  }

  const TailProblem& problem_;
  const Pilot& pilot_;
  std::vector<Stratum> strata_;
  std::deque<Splitting> reruns_;
  double seconds_, steps_ = 0;
};

}  // namespace

TailEstimate estimate_tail(const TailProblem& problem, const TailEffort& effort) {
  constexpr int kMostRounds = 3;
  const double level_seconds = kPilot.steps() * problem.chains.step_seconds(kTypicalShare);
  Pilot pilot(problem,
              kLevelsForFullPilot * level_seconds > effort.most_seconds / 2 ? kSmallPilot : kPilot);
  const bool arrived = pilot.run(effort.most_seconds);
  StratumRuns runs(problem, pilot);
  for (int round = 0; arrived && round < kMostRounds && runs.improve(effort);) ++round;
  const TailEstimate found = runs.estimate();
  if (!arrived) {
    const double bound = log_add(found.log_probability + kBoundErrors * found.log_error,
                                 pilot.log_open(kBoundErrors));
    return {std::min(bound, 0.0), 0, found.steps, true};
  }
  const double least = std::max(found.log_probability, problem.least_log_probability);
  const double unseen = runs.log_past_dead_ends();
  // A stratum may well end below the threshold, so a dead end alone proves nothing.
  const bool fell_short =
      found.log_probability < least - kUnknownError || runs.lost_the_observed_table();
  if (fell_short && unseen > least + 2 * kUnknownError) {
    return {std::min(log_add(least, unseen), 0.0), 0, found.steps, true, true};
  }
  if (found.log_probability >= problem.least_log_probability) return found;
  // Within its error the observed table is all of the tail. Otherwise the chains missed some.
  const bool missed = problem.least_log_probability - found.log_probability > 2 * found.log_error;
  return {problem.least_log_probability, missed ? kUnknownError : found.log_error, found.steps};
}

double likely_log_error(double depth, double steps) {
  const double levels = 1 + depth / kLevelDepth;
  return steps < levels * kSmallPilot.steps() ? kInfinity
                                              : levels * std::sqrt(kLevelVariance / steps);
}

}  // namespace rmsgof
