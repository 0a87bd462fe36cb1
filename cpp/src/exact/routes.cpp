#include "exact/routes.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "exact/band.hpp"
#include "exact/composite_routes.hpp"
#include "exact/line.hpp"
#include "exact/listing.hpp"
#include "exact/margin_network.hpp"
#include "exact/mixture.hpp"
#include "exact/multinomial_network.hpp"
#include "exact/poisson.hpp"
#include "null/null_law.hpp"
#include "numeric/poisson_terms.hpp"
#include "numeric/sums.hpp"
#include "runtime/require.hpp"
#include "statistics/recognised.hpp"

namespace rmsgof::exact {
namespace {

constexpr double kMostSteps = 2e10, kMostListedCells = 1e9, kMostTablesUnplanned = 1e8;
// Even tied bins have each of their terms compared.
constexpr double kMostCellsTimesDraws = 1e8;
constexpr double kStepsPerLayer = 1000, kStepsPerListedCell = 6;
// With fewer draws, a ball holds most of the counts.
constexpr double kLeastDrawsInBall = 30;
// Smaller expected counts could underflow in the ratios that lines and mixtures form.
constexpr double kLeastExpected = 1e-250;

bool is_ordinary(const Cell& cell) { return cell.expected > kLeastExpected; }

double network_steps(double work, std::size_t layers) {
  if (work > kMostPartialSums / 4) return kInfinity;
  return WorkLimit::kStepsPerPartialSum * work + kStepsPerLayer * static_cast<double>(layers);
}

// With every margin given, the expected counts are fixed and the terms can be added up in any
// order.
class Conditional {
 public:
  Conditional(Support support, const AdditiveStatistic& statistic)
      : support_(std::move(support)), statistic_(statistic) {}

  double steps() const {
    if (is_line()) return Line(support_).steps();
    if (!has_margin_network(support_)) return kInfinity;
    // A layer's nodes have to be hashed, and its edges visited from both ends.
    return network_steps(2 * support_.half_tables(), support_.cells.size());
  }

  Mass operator()(Threshold threshold, const WorkLimit& limit = WorkLimit()) const {
    if (is_line()) return Line(support_).tail(statistic_, threshold);
    if (support_.crosses > 1) {
      const bool fits = steps() < limit.steps;
      return margin_tail(support_, statistic_, threshold,
                         fits ? WorkEstimate::fits : WorkEstimate::uneven,
                         limit.for_attempt(steps()));
    }
    // The only table has its expected counts.
    double total = 0;
    for (const Cell& cell : support_.cells)
      total += cell.term(statistic_, std::round(cell.expected));
    return Mass(threshold.halves(total) / 2.0);
  }

 private:
  bool is_line() const { return statistic_.convex() && Line::fits(support_); }

  Support support_;
  const AdditiveStatistic& statistic_;
};

Route refused(const char* reason) { return {{kInfinity, kInfinity}, true, {}, reason}; }

class Chooser {
 public:
  Chooser(const FittedTable& table, const Statistic& statistic, const Margins& kept,
          double most_steps)
      : limit_(most_steps),
        table_(table),
        statistic_(statistic),
        draws_(table.draws),
        additive_(dynamic_cast<const AdditiveStatistic*>(&statistic)),
        fitted_(table.model ? table.model->margins() : Margins{}),
        shape_(kept.any_fixed() ? kept : fitted_),
        totals_(margins_of(shape_, table_.counts)) {}

  Route choose() {
    const bool poisson = table_.sampling == Sampling::poisson;
    if (poisson && (table_.model || !additive_)) {
      return refused(
          "with sampling=\"poisson\" the possible tables have no end, so method=\"exact\" needs "
          "given means and a statistic that is a sum over the bins; use method=\"monte-carlo\"");
    }
    Support support = null_support(table_, shape_, totals_);
    const double log_tables = poisson ? kInfinity : support.log_tables();
    // The other routes know every table's expected counts without asking the model.
    const bool fit_is_known =
        totals_.empty() ? !table_.arranges() && !table_.refits()
                        : fitted_.rows == shape_.rows && fitted_.alleles == shape_.alleles;
    Route route;
    if (is_kolmogorov_smirnov(statistic_) && fit_is_known && totals_.empty() &&
        std::ranges::all_of(support.cells, is_ordinary)) {
      route = band(listing(support));
    } else if (!additive_ || !fit_is_known || (log_tables == 0 && !shape_.all_fixed)) {
      route = listing(support);
    } else {
      route = poisson            ? independent_cells(std::move(support))
              : shape_.all_fixed ? conditional(std::move(support))
              : totals_.empty()  ? multinomial(std::move(support))
                                 : over_margins();
      route = on_the_statistics_scale(std::move(route), *additive_, table_);
    }
    route.size.log_tables = log_tables;
    return route;
  }

 private:
  Route listing(const Support& support) const {
    const double tables = std::exp(support.log_tables());
    const double cells = tables * static_cast<double>(table_.bins());
    const bool too_large = cells > std::min(kMostListedCells, limit_.steps / kStepsPerListedCell);
    return {{0, too_large ? kInfinity : kStepsPerListedCell * cells, tables},
            too_large,
            [&table = table_, &statistic = statistic_](Threshold threshold) {
              return listed_tail(*enumerate_tables(table, WorkLimit()), table, statistic,
                                 threshold);
            }};
  }

  // The list serves where the probability is too small for the band.
  Route band(Route listed) const {
    const double steps = band_steps(table_.bins(), draws_);
    if (listed.size.steps < steps) return listed;
    return {{0, steps > kMostSteps ? kInfinity : steps},
            false,
            [&table = table_, listed = std::move(listed),
             most = std::min(limit_.steps, kMostSteps)](Threshold threshold) {
              return tail_at(threshold, [&](double least) {
                if (const auto tail = band_tail(table.expected, table.draws, least, most))
                  return *tail;
                if (listed.too_large || listed.size.listed > kMostTablesUnplanned) throw TooLarge();
                return listed.tail(least);
              });
            }};
  }

  Route independent_cells(Support support) const {
    return {{0, kInfinity},
            false,
            [support = std::move(support), &statistic = *additive_,
             limit = limit_](Threshold threshold) {
              return tail_at(threshold, [&](double least) {
                return poisson_tail(support.cells, statistic, least, limit);
              });
            }};
  }

  Route conditional(Support support) const {
    Conditional tail(std::move(support), *additive_);
    const double steps = tail.steps();
    return {{0, steps}, false, [tail = std::move(tail), limit = limit_](Threshold threshold) {
              return tail(threshold, limit);
            }};
  }

  Route multinomial(Support support) const {
    const std::size_t bins = support.cells.size();
    const double least_edges = (static_cast<double>(bins) - 2) * draws_ * draws_ / 2;
    const bool ordinary = additive_->convex() && std::ranges::all_of(support.cells, is_ordinary);
    if (ordinary && (bins <= 3 || (bins == 4 && least_edges > 0.9 * kMostEdges))) {
      return over_lines(std::move(support.cells));
    }
    const double cells_times_draws = static_cast<double>(bins) * draws_;
    if (cells_times_draws > std::min(kMostCellsTimesDraws, limit_.steps))
      return {{0, kInfinity}, true, {}};
    const auto shared = std::make_shared<const Support>(std::move(support));
    MultinomialNetwork network(*shared, *additive_);
    const bool too_large = network.size() > limit_.edges;
    const double steps =
        too_large ? kInfinity
                  : network_steps(network.work() + network.size(), 1) + 20 * cells_times_draws;
    const WorkEstimate estimate = steps < limit_.steps ? WorkEstimate::fits : WorkEstimate::steady;
    // A good fit needs only a small part of the network. Under a limit, trying is not worth it.
    if (ordinary && !network.has_ties() && draws_ >= kLeastDrawsInBall &&
        (!too_large || limit_.steps == kInfinity)) {
      return {{0, steps},
              false,
              [ordered = network.ordered(*shared), &statistic = *additive_, estimate,
               limit = limit_.for_attempt(steps)](Threshold threshold) {
                return margin_tail(ordered, statistic, threshold, estimate, limit);
              }};
    }
    return {{0, steps},
            too_large,
            [shared, network = std::move(network), estimate,
             limit = limit_.for_attempt(steps)](Threshold threshold) {
              return network_tail(network.build(), threshold, estimate, limit);
            }};
  }

  // Given the counts of the other bins, the two likeliest make a line.
  Route over_lines(std::vector<Cell> cells) const {
    std::ranges::stable_sort(cells, {}, &Cell::expected);
    const Cell first = cells.end()[-2], second = cells.back();
    const Line line(first, second, cells.size() == 2 ? draws_ : first.expected + second.expected);
    if (cells.size() == 2) {
      return {{0, line.steps()}, false, [line, &statistic = *additive_](Threshold threshold) {
                return line.tail(statistic, threshold);
              }};
    }
    cells.resize(cells.size() - 2);
    Multinomial others{draws_, {}};
    for (const Cell& cell : cells) others.expected.push_back(cell.expected);
    others.expected.push_back(first.expected + second.expected);
    return mixed({others}, line.steps(),
                 [=, &statistic = *additive_](std::span<const double> counts, Threshold threshold) {
                   for (std::size_t i = 0; i < cells.size(); ++i) {
                     const double term = cells[i].term(statistic, counts[i]);
                     threshold = threshold.mapped([=](double value) { return value - term; });
                   }
                   return Line(first, second, counts.back()).tail(statistic, threshold);
                 });
  }

  // The fit is the margins, so a refitted table is a conditional one whose margins are random.
  Route over_margins() const {
    const auto split = totals_.begin() + static_cast<std::ptrdiff_t>(shape_.rows);
    const std::vector<double> rows(totals_.begin(), split), rest(split, totals_.end());
    std::vector<Multinomial> factors;
    if (!rows.empty() && !shape_.rows_fixed) factors.push_back({draws_, rows});
    factors.push_back({sum(rest), rest});
    const double steps = 500 + Conditional(support_given(shape_, totals_), *additive_).steps();
    return mixed(std::move(factors), steps,
                 [shape = shape_, observed = totals_, &statistic = *additive_](
                     std::span<const double> drawn, Threshold threshold) {
                   std::vector<double> totals = observed;
                   std::ranges::copy(drawn, std::span(totals).last(drawn.size()).begin());
                   return Conditional(support_given(shape, totals), statistic)(threshold);
                 });
  }

  template <class Given>
  Route mixed(std::vector<Multinomial> factors, double steps_each, Given given) const {
    // The p-value is at least the observed table's probability, which is about exp(-G / 2).
    double half_deviance = 0;
    for (std::size_t bin = 0; bin < table_.bins(); ++bin) {
      half_deviance += deviance(table_.counts[bin], table_.expected[bin]);
    }
    const double worst = steps_each * mixture_size(factors, kInfinity);
    const bool too_large =
        steps_each * mixture_size(factors, half_deviance) > std::min(kMostSteps, limit_.steps);
    return {{0, worst > kMostSteps ? kInfinity : worst},
            too_large,
            [factors = std::move(factors), given = std::move(given)](Threshold threshold) {
              bool all_reach = true;
              const Mass tail = mixture(factors, [&](std::span<const double> counts) {
                const Mass part = given(counts, threshold);
                all_reach = all_reach && part.log() == 0;
                return part;
              });
              return all_reach ? Mass(1) : tail;
            }};
  }

  WorkLimit limit_;
  const FittedTable& table_;
  const Statistic& statistic_;
  double draws_;
  const AdditiveStatistic* additive_;
  // The margins that the fit is, and those that the routes work with.
  Margins fitted_, shape_;
  std::vector<double> totals_;
};

}  // namespace

Route on_the_statistics_scale(Route route, const AdditiveStatistic& statistic,
                              const FittedTable& table) {
  route.tail = [tail = std::move(route.tail),
                scaling = statistic.scaling(sum(table.expected))](Threshold threshold) {
    return tail(threshold.mapped([&](double value) {
      return std::min((value - scaling.offset) * scaling.divisor,
                      std::numeric_limits<double>::max());
    }));
  };
  return route;
}

double Route::log_pvalue(Threshold threshold) const {
  require(!refusal, refusal);
  if (too_large) throw TooLarge();
  return std::min(tail(threshold).log(), 0.0);
}

Route choose_route(const FittedTable& table, const Statistic& statistic, double most_steps) {
  if (is_composite(table) && is_law_known(table))
    return composite_route(table, statistic, WorkLimit(most_steps));
  if (const auto kept = kept_margins(table))
    return Chooser(table, statistic, *kept, most_steps).choose();
  return refused(
      "the model's sampler does not say what it keeps fixed, so its tables cannot be "
      "listed; simulate, or call Sampler::declare_kept_margins");
}

}  // namespace rmsgof::exact
