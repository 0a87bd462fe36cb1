#include "limits/chi_square_limit.hpp"

#include <algorithm>
#include <cmath>

#include "limits/convergence.hpp"
#include "limits/far_tail.hpp"
#include "numeric/logarithms.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/chi2.hpp"
#include "rmsgof/statistics.hpp"
#include "rmsgof/weighted_chi2.hpp"
#include "runtime/require.hpp"
#include "runtime/text.hpp"

namespace rmsgof {

LogValue two_sided_chi_square(double centre, double distance, double df, double noncentrality) {
  const double weight = 1;
  const WeightedChi2 law({&weight, 1}, {&df, 1}, {&noncentrality, 1});
  const LogValue above = law.tails(centre + distance).upper,
                 below = law.tails(centre - distance).lower;
  return {log_add(above.log, below.log), above.log > below.log ? above.error : below.error};
}

std::string refusal_if_always_empty(const FittedTable& table) {
  // A pooled bin that no draw can reach is an open tail in all but name.
  const double last = table.expected.back();
  const bool out_of_reach = table.model && table.model->tail_kind() == Tail::pooled && last > 0 &&
                            last < kNegligibleDraws && table.counts.back() == 0;
  if (!table.has_open_tails() && !out_of_reach) return {};
  return "is infinite if any bin is empty, and an open tail always has empty bins; use "
         "tail=\"pooled\" with a last bin that is within reach, or another statistic";
}

std::string small_cell_caveat(const Geometry& geometry) {
  const double least = convergence::least_positive(geometry.cells());
  if (least >= 1) return {};
  return "an expected count is only " + significant(least, 2) +
         ", and the chi-square limit needs large ones";
}

double ChiSquareLimit::degrees_of_freedom() const {
  if (!degrees_of_freedom_) degrees_of_freedom_ = geometry_.degrees_of_freedom();
  return *degrees_of_freedom_;
}

std::string ChiSquareLimit::refusal() const {
  const bool refused = traits_.needs_closed_tail && geometry_.table().has_open_tails();
  return refused ? "an open tail has bins that are always rare" : "";
}

LogValue ChiSquareLimit::upper_tail(const FittedTable& table, double value) const {
  if (degrees_of_freedom() > 0) return {chi2_logsf(to_chi_square(value), degrees_of_freedom())};
  // With no freedom left the fit is perfect, unless an impossible bin was hit.
  return {value < kInfinity && table.impossible_hits().empty() ? 0 : -kInfinity};
}

std::string ChiSquareLimit::caveat(const FittedTable& table) const {
  for (std::size_t bin = 0; traits_.infinite_if_empty && bin < table.bins(); ++bin) {
    if (table.counts[bin] == 0 && table.expected[bin] > 0) {
      return "an empty bin makes this statistic infinite, however likely it was to be empty";
    }
  }
  return small_cell_caveat(geometry_);
}

bool ChiSquareLimit::holds() const {
  using namespace convergence;
  const FittedTable& table = geometry_.table();
  if (!traits_.converges_like || table.has_open_tails()) return false;
  const double gap = *traits_.converges_like - 1, least = least_positive(geometry_.cells());
  // Pearson's moments are exact. Those of other powers are series in 1 / e.
  if (least < (gap == 0 ? 1 : 10 * (1 + gap * gap))) return false;
  const double df = degrees_of_freedom();
  if (df == 0) return false;
  const double reciprocals = sum_of_reciprocals(geometry_.cells());
  const double bias = excess_mean(gap) * reciprocals;
  double variance = excess_variance(gap) * reciprocals;
  if (gap == 0 && table.fixes_total() && !table.fits_parameters()) {
    // A fixed total removes the part that all cells share.
    variance = std::max(variance - (df + 1) * (df + 1) / sum(table.expected), 0.0);
  }
  const double third = 4 * reciprocals + variance * (18 + 1 / least), spread = std::sqrt(2 * df);
  const double shift = bias / spread + kPerVariance * variance / (spread * spread) +
                       kPerSkewness * third / (spread * spread * spread);
  return shift + lattice_shift(df / reciprocals, df) + geometry_.limit_bias() <= kMostShift;
}

double ChiSquareLimit::log_error(double depth) const {
  using namespace convergence;
  const auto cells = geometry_.cells();
  return far_tail_error({degrees_of_freedom(), least_positive(cells), sum_of_reciprocals(cells),
                         traits_.diverges_like},
                        depth);
}

std::function<double(double)> ChiSquareLimit::noncentrality(std::span<const double> null,
                                                            std::span<const double> actual) const {
  const auto divergence = [&](double lambda) {
    const auto statistic = power_divergence(lambda);
    double total = 0;
    for (std::size_t bin = 0; bin < null.size(); ++bin) {
      require(null[bin] > 0 || actual[bin] == 0,
              "actual has mass where the model has none, so the noncentrality is infinite");
      total += statistic->term(bin, actual[bin], null[bin]);
    }
    return std::max(total, 0.0);
  };
  // An empty bin makes some powers infinite, but never Pearson's.
  const double own = divergence(traits_.diverges_like);
  // The power is 1 to every digit long before this.
  constexpr double kMostNoncentrality = 1e15;
  return [per_draw = std::isfinite(own) ? own : divergence(1)](double draws) {
    return std::min(draws * per_draw, +kMostNoncentrality);
  };
}

PowerCurve ChiSquareLimit::power(std::span<const double> null, std::span<const double> actual,
                                 double alpha) const {
  const auto shift = noncentrality(null, actual);
  const double df = degrees_of_freedom();
  if (df == 0) return [](double) { return LimitPower{0, 0.0}; };
  static constexpr double kOne[] = {1};
  const double critical = WeightedChi2(kOne, {&df, 1}).isf(alpha);
  const auto shown = to_chi_square(critical) == critical ? std::optional(critical) : std::nullopt;
  return [=](double draws) {
    const double nc = shift(draws);
    return LimitPower{WeightedChi2(kOne, {&df, 1}, {&nc, 1}).sf(critical), shown};
  };
}

std::unique_ptr<Limit> chi_square_limit(const Geometry& geometry) {
  return std::make_unique<ChiSquareLimit>(geometry, ChiSquareLimit::Traits{});
}

}  // namespace rmsgof
