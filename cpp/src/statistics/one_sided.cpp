#include "statistics/one_sided.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "limits/convergence.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/chi2.hpp"
#include "rmsgof/limit.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

// Halves the p-value of a two-sided test, or takes that half from 1.
class OneSidedLimit final : public Limit {
 public:
  OneSidedLimit(const Statistic& reported, const Geometry& geometry, std::span<const double> move)
      : reported_(reported), geometry_(geometry), move_(move) {
    // Only a statistic that is the square of the move, near the model, has two sides to tell apart.
    const auto* const additive = dynamic_cast<const AdditiveStatistic*>(&reported);
    const FittedTable& table = geometry.table();
    if ((additive && additive->convex() && table.strata() == 1) ||
        !reported.linear_form(table).empty()) {
      both_sides_ = reported.asymptotic_limit(geometry);
    }
    if (both_sides_ && !both_sides_->refusal().empty()) both_sides_.reset();
  }

  LogValue upper_tail(const FittedTable& table, double) const override {
    if (variance() == 0 && table.impossible_hits().empty()) return {};
    double moved = 0;
    for (std::size_t bin = 0; bin < table.bins(); ++bin)
      moved += move_[bin] * (table.counts[bin] - table.expected[bin]);
    LogValue half;
    if (both_sides_) {
      double value = 0;
      reported_.score(table.tables(), {&value, 1});
      half = both_sides_->upper_tail(table, value);
    } else {
      half = {chi2_logsf(moved * moved / variance(), 1)};
    }
    half.log -= std::numbers::ln2;
    return moved > 0 ? half : LogValue{std::log1p(-half.value()), half.error * half.value()};
  }

  std::string caveat(const FittedTable& table) const override {
    if (both_sides_) return both_sides_->caveat(table);
    const double steps = variance_in_steps();
    return steps == 0 || steps >= 1 ? "" : "the counts can hardly vary in that direction";
  }

  // One side has the count's skewness, and half a step of its lattice, which two sides cancel.
  bool holds() const override {
    return convergence::kPerSkewness + 0.5 <=
           convergence::kMostShift * std::sqrt(variance_in_steps());
  }

  double log_error(double depth) const override {
    const double z = std::sqrt(2 * depth);
    return (z * z * z / 6 + z / 2) / std::sqrt(variance_in_steps());
  }

 private:
  // Of move . residuals. Within a stratum the residuals are a multiple of the move.
  double variance() const {
    if (variance_) return *variance_;
    const FittedTable& table = geometry_.table();
    const std::vector<double> variances = geometry_.residual_variances();
    const std::size_t size = table.bins() / table.strata();
    double total = 0;
    for (std::size_t first = 0; first < table.bins(); first += size) {
      double deviation = 0;
      for (std::size_t bin = first; bin < first + size; ++bin)
        deviation += std::abs(move_[bin]) * std::sqrt(variances[bin]);
      // Small strata vary a little more than their limit, and many of them add that up.
      const double draws = sum(table.expected.subspan(first, size));
      const bool corrected =
          table.strata() > 1 && draws > 1.5 && table.model->stratum().margins().rows;
      total += deviation * deviation * (corrected ? draws / (draws - 1) : 1);
    }
    return variance_.emplace(total);
  }

  double variance_in_steps() const {
    const auto one = move_.first(move_.size() / geometry_.table().strata());
    return variance() / std::pow(dot(one, one), 2);
  }

  const Statistic& reported_;
  const Geometry& geometry_;
  std::span<const double> move_;
  std::unique_ptr<Limit> both_sides_;
  mutable std::optional<double> variance_;
};

class Linear : public AdditiveStatistic {
 public:
  explicit Linear(std::vector<double> weights) : weights_(std::move(weights)) {}

  double term(std::size_t bin, double count, double expected) const override {
    return weights_[bin] * (count - expected);
  }

  bool convex() const override { return true; }

  double scoring_nanoseconds(double bins) const override { return 5 + 2 * bins; }

  double tie_width(double, std::span<const double> expected, double fit_error) const override {
    double size = 0;
    for (std::size_t bin = 0; bin < expected.size(); ++bin)
      size += std::abs(weights_[bin]) * expected[bin];
    return 16 * fit_error * size;
  }

 protected:
  std::vector<double> weights_;
};

class OneSided final : public Linear {
 public:
  OneSided(const Statistic& reported, std::vector<double> move, bool standardised)
      : Linear(std::move(move)), reported_(reported), standardised_(standardised) {}

  // Each residual has the sign of its cell's move, or each has the other. So the terms add up to
  // Pearson's statistic with one sign, which rises along the move as a convex one would.
  double term(std::size_t bin, double count, double expected) const override {
    const double moved = Linear::term(bin, count, expected);
    if (!standardised_ || moved == 0) return moved;
    constexpr double kLeast = -1e300;
    return std::max(std::copysign((count - expected) * (count - expected) / expected, moved),
                    kLeast);
  }

  double tie_width(double value, std::span<const double> expected, double error) const override {
    // Unlike a sum of squares, a z-score keeps the error of its terms where it is 0.
    return standardised_ ? AdditiveStatistic::tie_width(value, expected, error) +
                               16 * error * std::sqrt(sum(expected))
                         : Linear::tie_width(value, expected, error);
  }

  std::string display_name() const override { return reported_.display_name(); }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry& geometry) const override {
    return std::make_unique<OneSidedLimit>(reported_, geometry, weights_);
  }

 private:
  const Statistic& reported_;
  bool standardised_;
};

}  // namespace

std::shared_ptr<AdditiveStatistic> linear_statistic(std::vector<double> weights) {
  return std::make_shared<Linear>(std::move(weights));
}

std::shared_ptr<AdditiveStatistic> one_sided(const Statistic& reported, const FittedTable& table,
                                             Alternative alternative) {
  std::vector<double> move;
  if (table.model) {
    move = table.model->direction();
  } else if (table.bins() == 2 && table.fixes_total()) {
    move = {1, -1};
  }
  require(move.size() == table.bins(),
          "a one-sided alternative needs a table with one direction: two bins with a fixed total, "
          "a 2 x 2 table or strata of them, or the three genotypes of two alleles. Use "
          "alternative=\"two-sided\"");
  require(!reported.ignores_labels(),
          "a one-sided alternative needs a statistic that tells the bins apart");
  for (double& step : move) step = alternative == Alternative::less ? -step : step;
  return std::make_shared<OneSided>(reported, std::move(move), table.strata() == 1);
}

}  // namespace rmsgof
