#include "methods/exact.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "engine/replicate_scorer.hpp"
#include "exact/routes.hpp"
#include "exact/walk.hpp"
#include "models/open_tail.hpp"
#include "numeric/constants.hpp"
#include "runtime/text.hpp"
#include "statistics/recognised.hpp"

namespace rmsgof {
namespace {

// The most that fitting and scoring one table's peers one by one may take.
constexpr double kMostListingSeconds = 60;
// An exact test of more bins is never cheap, and sizing it would take a pass over them.
constexpr std::size_t kMostCheapBins = 10'000;

double listing_seconds(const ExactSize& size, const FittedTable& table,
                       const Statistic& statistic) {
  if (size.listed == 0) return 0;
  const double scoring = statistic.scoring_nanoseconds(static_cast<double>(table.bins()));
  return 1e-9 * size.listed * (refitting_nanoseconds(table) + scoring);
}

TooLarge too_large(const Trial& trial, double log_tables) {
  std::string size = with_commas(trial.table.draws) + " draws in " +
                     with_commas(static_cast<double>(trial.table.bins())) + " bins";
  if (log_tables < kInfinity) {
    size +=
        " make up to 1e" + significant(std::ceil(log_tables / std::numbers::ln10), 17) + " tables";
  }
  return TooLarge(
      "the problem is too large for method=\"exact\" with statistic " + trial.quoted_name() + ": " +
      size +
      ". Use method=\"monte-carlo\", method=\"rare-event\" for a small p-value, or the default");
}

// Throws TooLarge rather than take much more than `seconds`.
double log_pvalue_within(const exact::Route& route, const NullBins& null, const Trial& trial,
                         double seconds) {
  if (listing_seconds(route.size, null.table(), null.statistic()) >
      std::min(seconds, kMostListingSeconds))
    throw TooLarge();
  const Threshold threshold = trial.threshold();
  if (!std::isnan(threshold.passing)) return route.log_pvalue(threshold);
  return route.log_pvalue(threshold.reaching) - std::numbers::ln2;
}

}  // namespace

bool is_refuted(const Trial& trial) {
  if (trial.value() < kInfinity) return false;
  const FittedTable& table = trial.table;
  if (trial.statistic.ignores_labels()) return table.extra_letters() > 0;
  const auto* const additive = dynamic_cast<const AdditiveStatistic*>(&trial.statistic);
  return std::ranges::any_of(table.impossible_hits(), [&](std::size_t bin) {
    return !additive || std::isinf(additive->term(bin, table.counts[bin], 0));
  });
}

double exact_seconds(const FittedTable& table, const Statistic& statistic) {
  const NullBins null(table, statistic, NullBins::Depth::observed);
  const exact::Route route = exact::choose_route(null.table(), null.statistic());
  return 1e-9 * route.size.steps + listing_seconds(route.size, null.table(), null.statistic());
}

double exact_seconds_if_small(const Trial& trial) {
  return trial.table.bins() > kMostCheapBins ? kInfinity
                                             : exact_seconds(trial.table, trial.statistic);
}

bool try_walk(Trial& trial) {
  const FittedTable& table = trial.table;
  const Question& question = trial.question;
  const bool two_sided = question.alternative == Alternative::two_sided;
  if ((two_sided && !is_likelihood(trial.statistic)) || !exact::can_walk(table)) return false;
  const auto upwards = [&] {
    return (table.model->direction()[0] > 0) == (question.alternative == Alternative::greater);
  };
  const std::optional<double> pvalue =
      two_sided ? exact::likelihood_tail(table, trial.value(), question.mid_p)
                : exact::one_sided_tail(table, upwards(), question.mid_p);
  if (pvalue) trial.conclude(TestMethod::exact, std::log(*pvalue));
  return pvalue.has_value();
}

bool try_exact(Trial& trial, double seconds) {
  if (trial.table.bins() > kMostCheapBins) return false;
  const NullBins null(trial.table, trial.statistic, NullBins::Depth::observed);
  const exact::Route route = exact::choose_route(null.table(), null.statistic(), 1e9 * seconds);
  if (route.too_large) return false;
  try {
    trial.conclude(TestMethod::exact, log_pvalue_within(route, null, trial, seconds));
    return true;
  } catch (const TooLarge&) {
    return false;
  }
}

void run_exact(Trial& trial) {
  if (try_walk(trial)) return;
  if (is_refuted(trial)) return trial.conclude(TestMethod::exact, -kInfinity);
  const NullBins null(trial.table, trial.statistic, NullBins::Depth::observed);
  const exact::Route route = exact::choose_route(null.table(), null.statistic());
  try {
    trial.conclude(TestMethod::exact, log_pvalue_within(route, null, trial, kInfinity));
  } catch (const TooLarge&) {
    throw too_large(trial, route.size.log_tables);
  }
}

}  // namespace rmsgof
