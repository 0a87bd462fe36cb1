#include "methods/rare_event.hpp"

#include <cmath>
#include <stdexcept>

#include "engine/experiment.hpp"
#include "exact/enumerator.hpp"
#include "methods/exact.hpp"
#include "models/open_tail.hpp"
#include "numeric/constants.hpp"
#include "rare_event/guide.hpp"

namespace rmsgof {
namespace {

// Even a pilot's population of larger tables would take gigabytes.
constexpr double kMostOccupiedCells = 200'000;
// An estimate with a larger standard error in its logarithm is off by a factor of 3 too often.
constexpr double kMostLogError = 0.3;

}  // namespace

double rare_event_step_seconds(const Trial& trial) {
  const NullBins null(trial.table, trial.statistic, NullBins::Depth::simulated);
  return typical_step_seconds(null.table(), null.statistic());
}

std::optional<TailEstimate> estimate_rare_event(const Trial& trial, const Run& run,
                                                const TailEffort& effort) {
  const NullBins null(trial.table, trial.statistic, NullBins::Depth::observed);
  const FittedTable& table = null.table();
  const auto dealer = occupied_cells(table) <= kMostOccupiedCells ? null_dealer(table) : nullptr;
  if (!dealer) return {};
  const unsigned threads = has_callback(table.model, null.statistics()) ? 1 : run.threads;
  const double log_observed = exact::observed_log_probability(table);
  const double threshold = trial.threshold().reaching;
  const auto climb_by = [&](const Statistic& statistic) {
    const Chains chains(table, statistic, *dealer);
    return estimate_tail(
        {chains, table, statistic, threshold, log_observed, run.seed, run.first_row, threads},
        effort);
  };
  const auto guide = guide_to(table, null.statistic(), threshold);
  const TailEstimate first = climb_by(guide ? *guide : null.statistic());
  if (!first.is_stuck) return first;
  // That guide may lead past the tail, and then the islands that stumble on it disagree.
  const TailEstimate second = climb_by(*blind_guide(table, null.statistic(), threshold));
  return !second.is_bound && second.log_error <= kMostLogError ? second : first;
}

void conclude_rare_event(const TailEstimate& estimate, Trial& trial) {
  trial.conclude(TestMethod::rare_event, estimate.log_probability);
  TestReport::Outcome& outcome = trial.outcome;
  outcome.replicates = static_cast<std::uint64_t>(estimate.steps);
  outcome.log_error = estimate.log_error;
  outcome.standard_error = outcome.pvalue * estimate.log_error;
  if (trial.question.mid_p) {
    trial.notes.push_back({TestNote::Kind::whole_ties,
                           "the rare-event method counts ties in full, so p may be up to twice the "
                           "mid-p-value"});
  }
  if (estimate.is_bound) {
    trial.qualify(PvaluePrecision::upper_bound,
                  estimate.is_stuck
                      ? "p is an upper bound: the statistic is too flat to lead a search for rare "
                        "events to the observed value. One with finer steps would do better"
                      : "p is an upper bound: the search for rare events ended before it reached "
                        "the observed value. method=\"rare-event\" searches for about 30 s");
  } else if (estimate.log_error > kMostLogError) {
    trial.qualify(
        PvaluePrecision::approximate,
        "p is approximate: it may be off by a factor of 2 or more, as pvalue_interval shows. "
        "method=\"rare-event\" with a larger n_resamples narrows it");
  }
}

void run_rare_event(Trial& trial, const Run& run, std::uint64_t steps) {
  if (is_refuted(trial)) return trial.conclude(TestMethod::rare_event, -kInfinity);
  // A user who asks for the method waits for it, but not for minutes.
  constexpr double kPatience = 30, kLeastSteps = 10'000;
  const TailEffort effort{kRareEventSeconds, kPatience, kLeastSteps, static_cast<double>(steps)};
  if (const auto estimate = estimate_rare_event(trial, run, effort))
    return conclude_rare_event(*estimate, trial);
  throw std::invalid_argument(
      "method=\"rare-event\" needs tables of at most 200,000 occupied bins, and a model whose "
      "sampler says what it keeps fixed. Use method=\"monte-carlo\"");
}

}  // namespace rmsgof
