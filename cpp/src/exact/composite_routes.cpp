#include "exact/composite_routes.hpp"

#include <algorithm>
#include <cmath>

#include "engine/replicate_scorer.hpp"
#include "exact/conditioned.hpp"
#include "exact/enumerator.hpp"
#include "exact/listing.hpp"
#include "rmsgof/runtime.hpp"
#include "statistics/one_sided.hpp"

namespace rmsgof::exact {
namespace {

// Nothing is listed for longer than this.
constexpr double kMostListingSteps = 2e10;

// To list one table, refit it and find its terms.
double steps_per_table(const FittedTable& table, const Statistic& statistic) {
  const auto bins = static_cast<double>(table.bins());
  return 50 + 20 * bins + refitting_nanoseconds(table) + statistic.scoring_nanoseconds(bins);
}

// One stratum's tables, each as one choice. `first` is the place of its first bin in the whole.
Layer stratum_layer(const FittedTable& own, std::size_t first, const AdditiveStatistic& statistic,
                    const WorkLimit& limit, double log_floor, double& steps_left) {
  const double steps = steps_per_table(own, statistic);
  const auto list = enumerate_tables(own, limit, log_floor);
  const ReplicateScorer refitter(own, {}, false);
  ReplicateScorer::Scratch scratch;
  std::vector<double> counts;
  Layer layer;
  std::size_t listed = 0;
  do {
    if ((steps_left -= steps) < 0) throw TooLarge();
    if (++listed % 1024 == 0) checkpoint();
    if (list->log_probability() < log_floor - 60) continue;
    counts.assign(list->table().begin(), list->table().end());
    const auto expected = refitter.fit(counts, scratch);
    double term = 0;
    for (std::size_t bin = 0; bin < counts.size(); ++bin)
      term += statistic.term(first + bin, counts[bin], expected[bin]);
    layer.choices.push_back({term, Mass::from_log(list->log_probability())});
    if (static_cast<double>(layer.choices.size()) > limit.edges) throw TooLarge();
  } while (list->advance());
  merge_equal_terms(layer.choices);
  for (std::uint32_t i = 0; i < layer.choices.size(); ++i) layer.edges.push_back({0, 0, i});
  return layer;
}

// Strata are independent, so their sums' laws are convolved.
Network strata_network(const FittedTable& table, const AdditiveStatistic& statistic,
                       const WorkLimit& limit) {
  const double log_floor = observed_log_probability(table);
  double steps_left = std::min(limit.steps, kMostListingSteps);
  Network network;
  for (std::size_t i = 0; i < table.strata(); ++i) {
    const FittedTable own = table.stratum(i);
    if (own.draws == 0) continue;
    network.push_back(stratum_layer(own, i * own.bins(), statistic, limit, log_floor, steps_left));
  }
  // The shortest lists go to the two ends, where the sums start.
  std::ranges::stable_sort(network, {}, [](const Layer& layer) { return layer.choices.size(); });
  deal_to_the_ends(network);
  return network;
}

Network cell_network(const FittedTable& table, const AdditiveStatistic& statistic,
                     const WorkLimit& limit) {
  ConditionedNetwork network = conditioned_network(table, limit, observed_log_probability(table));
  for (std::size_t i = 0; i < network.layers.size(); ++i) {
    double count = network.least[i];
    for (Choice& choice : network.layers[i].choices)
      choice.term = network.cells[i].term(statistic, count++);
  }
  return std::move(network.layers);
}

// For the sum of the terms.
Route network_route(const FittedTable& table, const AdditiveStatistic& statistic,
                    const WorkLimit& limit) {
  double listing = 0, log_tables = 0, most = 0;
  for (std::size_t i = 0; i < table.strata(); ++i) {
    const FittedTable own = table.stratum(i);
    const double count = own.draws > 0 ? log_table_count(own) : 0;
    listing += 2000 + std::exp(count) * steps_per_table(own, statistic);
    log_tables += count;
    most = std::max(most, count);
  }
  // The two halves meet in the middle.
  const double sums = 4 * std::exp((log_tables + most) / 2);
  const double worst = listing + WorkLimit::kStepsPerPartialSum * sums;
  // The count of a conditioned law's tables is too loose a bound to refuse by.
  const bool too_large = !table.model->stratum().conditioning() &&
                         listing > 8 * std::min(limit.steps, kMostListingSteps);
  return {{log_tables, sums > kMostPartialSums / 4 ? kInfinity : worst},
          too_large,
          [&table, &statistic, worst, limit](Threshold threshold) {
            const WorkLimit own = limit.for_attempt(worst);
            const bool strata = table.strata() > 1;
            const Network network = (strata ? strata_network : cell_network)(table, statistic, own);
            return network_tail(network, threshold,
                                strata ? WorkEstimate::steady : WorkEstimate::uneven, own);
          }};
}

// The statistic is the square of a sum, which reaches a value on either of its two tails.
Route squared_route(const FittedTable& table, std::vector<double> weights, const WorkLimit& limit) {
  const auto rising = linear_statistic(weights);
  for (double& weight : weights) weight = -weight;
  const auto falling = linear_statistic(std::move(weights));
  Route route = network_route(table, *rising, limit);
  route.size.steps *= 2;
  route.tail = [rising, falling, up = std::move(route.tail),
                down = network_route(table, *falling, limit).tail](Threshold threshold) {
    return tail_at(threshold, [&](double least) {
      return least <= 0 ? Mass(1) : up(std::sqrt(least)) + down(std::sqrt(least));
    });
  };
  return route;
}

Route listed_route(const FittedTable& table, const Statistic& statistic, const WorkLimit& limit) {
  const double log_tables = log_table_count(table), each = steps_per_table(table, statistic);
  const double most = std::min(limit.steps, kMostListingSteps) / each;
  const bool is_loose = table.strata() == 1, fits = std::exp(log_tables) <= most;
  return {{log_tables, fits ? std::exp(log_tables) * each : kInfinity},
          !is_loose && log_tables > std::log(100 * most),
          [&table, &statistic, limit, most](Threshold threshold) {
            const auto list = enumerate_tables(table, limit, observed_log_probability(table));
            if (list->size() > most) throw TooLarge();
            return listed_tail(*list, table, statistic, threshold);
          }};
}

}  // namespace

Route composite_route(const FittedTable& table, const Statistic& statistic,
                      const WorkLimit& limit) {
  const auto* const additive = dynamic_cast<const AdditiveStatistic*>(&statistic);
  if (additive && (table.strata() > 1 || !(table.refits() || table.arranges())))
    return on_the_statistics_scale(network_route(table, *additive, limit), *additive, table);
  std::vector<double> weights =
      table.refits() ? std::vector<double>{} : statistic.linear_form(table);
  if (!weights.empty()) return squared_route(table, std::move(weights), limit);
  return listed_route(table, statistic, limit);
}

}  // namespace rmsgof::exact
