// The beta-binomial law, on values or on ranges of them.
//
// With p = a / (a + b) and theta = 1 / (a + b), the probability of k is in proportion to
//
//   C(n, k) prod_{i < k} (p + i theta) prod_{i < n - k} (1 - p + i theta),
//
// which is the binomial law at theta = 0 (Griffiths 1973).
#include <algorithm>
#include <array>
#include <cmath>

#include "numeric/constants.hpp"
#include "numeric/logarithms.hpp"
#include "numeric/root.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/fitted_table.hpp"
#include "rmsgof/geometry.hpp"
#include "rmsgof/models.hpp"
#include "rmsgof/runtime.hpp"
#include "runtime/require.hpp"
#include "runtime/sizes.hpp"

namespace rmsgof {
namespace {

// Past these, the law no longer changes.
constexpr double kLeastShare = 1e-15, kMostTheta = 1e12;

struct BetaLaw {
  double p, theta;

  static BetaLaw from_shapes(double a, double b) { return {a / (a + b), 1 / (a + b)}; }
};

class BetaBinomial final : public Model {
 public:
  /// Bin i holds the values from edges[i] up to edges[i + 1].
  BetaBinomial(std::vector<std::size_t> edges, Tail tail, double trials, std::optional<double> a,
               std::optional<double> b)
      : Model(edges.size() - 1, 3),
        edges_(std::move(edges)),
        tail_(tail),
        trials_(trials),
        a_(a),
        b_(b) {}

  void fit(std::span<const double> counts, std::span<const double>, std::span<double> expected,
           std::span<double> parameters) const override {
    Tabulated table(*this);
    const BetaLaw law = a_ && b_   ? BetaLaw::from_shapes(*a_, *b_)
                        : a_ || b_ ? fit_one(counts, table)
                                   : fit_both(counts, table);
    tabulate(law, table);
    const double draws = sum(counts);
    for (std::size_t bin = 0; bin < bins(); ++bin) expected[bin] = draws * table.probabilities[bin];
    parameters[0] = a_.value_or(law.p / law.theta);
    parameters[1] = b_.value_or((1 - law.p) / law.theta);
    parameters[2] = law.p;
  }

  bool refits(Sampling sampling) const override {
    return free_parameters() > 0 || sampling == Sampling::poisson;
  }

  std::size_t free_parameters() const override { return !a_ + !b_; }
  double fit_error() const override { return free_parameters() > 0 ? 1e-9 : 1e-12; }
  Tail tail_kind() const override { return tail_; }
  bool is_law_on_values() const override { return edges_.back() - edges_[0] == bins(); }

  double fitting_nanoseconds() const override {
    return 300 + 150 * static_cast<double>(edges_.back() - edges_[0]);
  }

  std::string boundary_note(const FittedTable& table) const override {
    if (free_parameters() < 2 || trials_ < 2) return {};
    const BetaLaw law = law_of(table.parameters);
    if (law.theta == 0)
      return "the counts are not overdispersed, so a and b are infinite: the fit is binomial";
    return law.theta < kMostTheta / 2 ? "" : "only the two ends were seen, so a and b are nearly 0";
  }

  std::unique_ptr<Geometry> residual_geometry(const FittedTable& table) const override {
    // With both at an end of their range, a and b do not vary as the counts do.
    struct OnTheEdge final : Geometry {
      using Geometry::Geometry;
      std::vector<double> parameter_errors() const override {
        return {NAN, NAN, Geometry::parameter_errors()[2]};
      }
    };
    if (boundary_note(table).empty()) return Model::residual_geometry(table);
    return std::make_unique<OnTheEdge>(table);
  }

  // An estimate on the boundary satisfies no score equation, so it is treated as given.
  std::vector<double> scores(std::span<const double> parameters) const override {
    const BetaLaw law = law_of(parameters);
    Tabulated table(*this);
    tabulate(law, table);
    const bool interior = free_parameters() == 2 && law.theta > 0 && law.theta < kMostTheta / 2;
    std::vector<double> all;
    for (std::size_t bin = 0; bin < bins() && free_parameters() > 0; ++bin) {
      all.push_back(free_parameters() == 1 ? shape_score(law, table, bin) : table.in_p[bin]);
      if (interior) all.push_back(table.in_theta[bin]);
    }
    return all;
  }

  std::vector<double> log_weights(std::span<const double> parameters) const override {
    const BetaLaw law = law_of(parameters);
    std::vector<double> weights(bins(), -kInfinity);
    double logarithm = 0;
    for (std::size_t bin = 0; bin < bins(); ++bin) {
      for (std::size_t k = edges_[bin]; k < edges_[bin + 1]; ++k) {
        weights[bin] = log_add(weights[bin], logarithm);
        logarithm += std::log(ratio(law, static_cast<double>(k)));
      }
    }
    return weights;
  }

 private:
  // By bin: the probabilities, and the scores with their mean taken off.
  struct Tabulated {
    explicit Tabulated(const BetaBinomial& model)
        : probabilities(model.bins()), in_p(model.bins()), in_theta(model.bins()) {}
    std::vector<double> probabilities, in_p, in_theta;
  };

  static BetaLaw law_of(std::span<const double> parameters) {
    return {parameters[2], 1 / (parameters[0] + parameters[1])};
  }

  // Of the probabilities of k + 1 and k.
  double ratio(BetaLaw law, double k) const {
    const double later = trials_ - k - 1;
    return later < 0 ? 0
                     : (later + 1) * (law.p + k * law.theta) /
                           ((k + 1) * (1 - law.p + later * law.theta));
  }

  void tabulate(BetaLaw law, Tabulated& table) const {
    constexpr double kLarge = 0x1p500;
    if (edges_.back() > 4096) checkpoint();
    double weight = 1, in_p = 0, in_theta = 0;
    std::size_t live = 0;  // the bins before it have underflowed
    for (std::size_t bin = 0; bin < bins(); ++bin) {
      table.probabilities[bin] = table.in_p[bin] = table.in_theta[bin] = 0;
      // Within a bin the weights are relative to its own first, so that its scores cannot
      // underflow.
      double own = 1, mass = 0;
      for (std::size_t value = edges_[bin]; value < edges_[bin + 1]; ++value) {
        const double k = static_cast<double>(value), later = trials_ - k - 1;
        mass += own;
        table.in_p[bin] += (in_p - table.in_p[bin]) * (own / mass);
        table.in_theta[bin] += (in_theta - table.in_theta[bin]) * (own / mass);
        if (later < 0) break;
        const double up = 1 / (law.p + k * law.theta), down = 1 / (1 - law.p + later * law.theta);
        in_p += up + down;
        in_theta += k * up - later * down;
        own *= ratio(law, k);
        if (own > kLarge) {
          own /= kLarge;
          mass /= kLarge;
          shrink(table, live, bin, kLarge);
        }
      }
      table.probabilities[bin] = weight * mass;
      if ((weight *= own) > kLarge) {
        weight /= kLarge;
        shrink(table, live, bin + 1, kLarge);
      }
    }
    const double total = sum(table.probabilities);
    for (double& probability : table.probabilities) probability /= total;
    for (auto* scores : {&table.in_p, &table.in_theta}) {
      const double mean = dot(*scores, table.probabilities);
      for (double& score : *scores) score -= mean;
    }
  }

  static void shrink(Tabulated& table, std::size_t& first, std::size_t last, double factor) {
    for (std::size_t bin = first; bin < last; ++bin) table.probabilities[bin] /= factor;
    while (first < last && table.probabilities[first] == 0) ++first;
  }

  // In the logarithm of whichever of a and b is free.
  double shape_score(BetaLaw law, const Tabulated& table, std::size_t bin) const {
    const double along_p = law.p * (1 - law.p) * table.in_p[bin];
    return a_ ? -along_p - law.theta * (1 - law.p) * table.in_theta[bin]
              : along_p - law.theta * law.p * table.in_theta[bin];
  }

  BetaLaw fit_one(std::span<const double> counts, Tabulated& table) const {
    const double given = a_ ? *a_ : *b_;
    const auto law_at = [&](double y) {
      return BetaLaw::from_shapes(a_.value_or(given * std::exp(y)),
                                  b_.value_or(given * std::exp(y)));
    };
    const auto slope = [&](double y) {
      tabulate(law_at(y), table);
      double total = 0;
      for (std::size_t bin = 0; bin < bins(); ++bin)
        total += counts[bin] * shape_score(law_at(y), table, bin);
      return total;
    };
    return law_at(falling_root(slope, 0, std::log(kLeastShare), -std::log(kLeastShare), 1e-12));
  }

  // By the moments of the bins' middles.
  BetaLaw first_guess(std::span<const double> counts) const {
    double draws = 0, first = 0, second = 0;
    for (std::size_t bin = 0; bin < bins(); ++bin) {
      const double middle = static_cast<double>(edges_[bin] + edges_[bin + 1] - 1) / 2;
      draws += counts[bin];
      first += counts[bin] * middle;
      second += counts[bin] * middle * middle;
    }
    const double mean = first / draws, p = std::clamp(mean / trials_, 1e-9, 1 - 1e-9);
    const double inflation = (second / draws - mean * mean) / (trials_ * p * (1 - p));
    const double correlation = std::clamp((inflation - 1) / std::max(trials_ - 1, 1.0), 0.0, 0.9);
    return {p, correlation / (1 - correlation)};
  }

  // Fisher's scoring, with steps that are cut where the slope along them turns round.
  BetaLaw fit_both(std::span<const double> counts, Tabulated& table) const {
    constexpr int kMostSteps = 500;
    const double draws = sum(counts);
    if (draws == 0) return {0.5, 0};
    BetaLaw law = first_guess(counts);
    const auto slopes_at = [&](BetaLaw point) {
      tabulate(point, table);
      return std::array{dot(counts, table.in_p) / draws, dot(counts, table.in_theta) / draws};
    };
    std::array<double, 2> slopes = slopes_at(law);
    for (int steps = 0; steps < kMostSteps; ++steps) {
      const BetaLaw target = scoring_step(law, slopes, table);
      const double along_p = target.p - law.p, along_theta = target.theta - law.theta;
      const double rise = along_p * slopes[0] + along_theta * slopes[1];
      if (!(rise > 1e-21)) return law;
      slopes = slopes_at(target);
      const double after = along_p * slopes[0] + along_theta * slopes[1];
      const double share = after < -0.1 * rise ? std::max(rise / (rise - after), 0.1) : 1;
      law = share < 1 ? BetaLaw{law.p + share * along_p, law.theta + share * along_theta} : target;
      if (share < 1) slopes = slopes_at(law);
    }
    report_step_limit();
    return law;
  }

  BetaLaw scoring_step(BetaLaw law, std::array<double, 2> slopes, const Tabulated& table) const {
    double pp = 0, pt = 0, tt = 0;
    for (std::size_t bin = 0; bin < bins(); ++bin) {
      pp += table.probabilities[bin] * table.in_p[bin] * table.in_p[bin];
      pt += table.probabilities[bin] * table.in_p[bin] * table.in_theta[bin];
      tt += table.probabilities[bin] * table.in_theta[bin] * table.in_theta[bin];
    }
    if (!(pp > 0)) return law;
    const double own = tt - pt * pt / pp;
    const double wanted = own > 1e-12 * tt ? (slopes[1] - pt / pp * slopes[0]) / own : 0;
    const double theta = std::clamp(law.theta + wanted, law.theta > 1 ? law.theta / 4 : 0.0,
                                    std::min(4 * law.theta + 1, kMostTheta));
    const double p = law.p + (slopes[0] - pt * (theta - law.theta)) / pp;
    return {
        std::clamp(p, std::max(law.p / 8, kLeastShare), 1 - std::max((1 - law.p) / 8, kLeastShare)),
        theta};
  }

  std::vector<std::size_t> edges_;
  Tail tail_;
  double trials_;
  std::optional<double> a_, b_;
};

}  // namespace

std::shared_ptr<Model> beta_binomial_model(Window window, double trials, std::optional<double> a,
                                           std::optional<double> b,
                                           const std::vector<std::size_t>& starts) {
  require(trials >= 1 && trials <= 1e6 && trials == std::floor(trials),
          "trials must be a whole number between 1 and 1,000,000");
  for (const auto& shape : {a, b})
    require(!shape || (*shape >= 1e-6 && *shape <= 1e12), "a and b must lie between 1e-6 and 1e12");
  const auto end = static_cast<std::size_t>(trials) + 1;
  require(window.first < end, "the first value must not exceed trials");
  check_bin_count(window.bins);
  require(starts.empty() || (starts[0] == window.first && std::ranges::is_sorted(starts)),
          "the ranges' starts must rise from the window's first value");

  const std::size_t listed = window.first + window.bins;
  std::vector<std::size_t> edges = starts;
  const std::size_t singles = window.tail == Tail::open ? std::max(listed, end) : listed;
  for (std::size_t value = window.first; starts.empty() && value < singles; ++value)
    edges.push_back(value);
  edges.push_back(window.tail == Tail::truncated ? std::max(listed, edges.back()) : end);
  for (std::size_t& edge : edges) edge = std::min(edge, end);
  const Tail tail = listed >= end && starts.empty() ? Tail::truncated : window.tail;
  return std::make_shared<BetaBinomial>(std::move(edges), tail, trials, a, b);
}

}  // namespace rmsgof
