#include "exact/walk.hpp"

#include <cmath>

#include "numeric/poisson_terms.hpp"

namespace rmsgof::exact {
namespace {

// With more draws, or less probability, the walks are long or their weights overflow.
constexpr double kMostWalkedDraws = 1e7, kLeastWalkedLog = -600;
// Weights this close are equal. Each step rounds them twice, and a walk has under 100,000.
constexpr double kTieWidth = 2e-11;

// A table on its way along the line, with its probability relative to the observed one's. A step
// multiplies that by two counts that fall, over two that rise. Heterozygotes count in halves.
struct Walker {
  double falling[2], rising[2], weight = 1;

  Walker(std::span<const double> c, bool upwards) {
    const bool genotypes = c.size() == 3;
    const double first = c.front(), last = c.back();
    const double one = genotypes ? c[1] / 2 : c[1], other = genotypes ? (c[1] - 1) / 2 : c[2];
    falling[0] = upwards ? one : first;
    falling[1] = upwards ? other : last;
    rising[0] = (upwards ? first : one) + 1;
    rising[1] = (upwards ? last : other) + 1;
  }

  double ratio() const { return falling[0] * falling[1] / (rising[0] * rising[1]); }

  void step() {
    weight *= ratio();
    --falling[0], --falling[1], ++rising[0], ++rising[1];
  }

  // The weights from here on, where they fall. The ratios fall too, so the rest is negligible.
  double tail() {
    double total = 0;
    for (const double least = 1e-17 * weight; weight > least; step()) total += weight;
    return total;
  }
};

// What turns the Poisson log-probabilities of the cells into the table's, given its margins.
double log_scale_of(const FittedTable& table) {
  const std::span<const double> c = table.counts;
  const auto h = stirling_remainder;
  if (c.size() == 3)
    return h(2 * c[0] + c[1]) + h(2 * c[2] + c[1]) + h(table.draws) - h(2 * table.draws);
  return h(c[0] + c[1]) + h(c[2] + c[3]) + h(c[0] + c[2]) + h(c[1] + c[3]) - h(table.draws);
}

}  // namespace

bool can_walk(const FittedTable& table) {
  if (!table.model || table.bins() > 4 || table.draws > kMostWalkedDraws) return false;
  const Margins margins = table.model->margins();
  return margins.all_fixed && (margins.alleles == 2 || (margins.rows == 2 && margins.columns == 2));
}

std::optional<double> likelihood_tail(const FittedTable& table, double value, bool mid_p) {
  const double log_own = log_scale_of(table) - (value + stirling_remainder(table.draws));
  if (!(log_own > kLeastWalkedLog)) return {};
  const double own = std::exp(log_own), tie_share = mid_p ? 0.5 : 1;
  Walker walkers[] = {{table.counts, true}, {table.counts, false}};
  double likelier = 0, tied = 1;
  for (Walker& walker : walkers) {
    for (walker.step(); walker.weight >= 1 - kTieWidth; walker.step())
      (walker.weight > 1 + kTieWidth ? likelier : tied) += walker.weight;
  }
  if (likelier == 0 && !mid_p) return 1;
  // The middle is the shorter sum, and taking it from 1 loses under two digits.
  if (const double rest = 1 - own * (likelier + (1 - tie_share) * tied); rest > 0.03) return rest;
  return own * (tie_share * tied + walkers[0].tail() + walkers[1].tail());
}

std::optional<double> one_sided_tail(const FittedTable& table, bool upwards, bool mid_p) {
  double log_own = log_scale_of(table);
  for (std::size_t bin = 0; bin < table.bins(); ++bin)
    log_own -= poisson_surprisal(table.counts[bin], table.expected[bin]);
  if (!(log_own > kLeastWalkedLog)) return {};
  const double own = std::exp(log_own), tie_share = mid_p ? 0.5 : 1;
  Walker onwards(table.counts, upwards), back(table.counts, !upwards);
  const bool falls = onwards.ratio() < 1 && back.ratio() > 0;
  Walker& outwards = falls ? onwards : back;
  outwards.step();
  return falls ? own * (tie_share + outwards.tail()) : 1 - own * (1 - tie_share + outwards.tail());
}

}  // namespace rmsgof::exact
