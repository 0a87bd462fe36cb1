// The root-mean-square statistic and its limit (Perkins, Tygert and Ward, arXiv:1006.0042).
#include <algorithm>
#include <cmath>
#include <typeinfo>
#include <vector>

#include "limits/convergence.hpp"
#include "numeric/root.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/limit.hpp"
#include "rmsgof/limit_law.hpp"
#include "rmsgof/statistics.hpp"
#include "runtime/require.hpp"
#include "statistics/divergence_kernels.hpp"
#include "statistics/recognised.hpp"
#include "statistics/ties.hpp"

namespace rmsgof {
namespace {

class RmsLimit final : public Limit {
 public:
  RmsLimit(const Statistic& statistic, const Geometry& geometry, std::span<const double> weights)
      : statistic_(statistic), geometry_(geometry), weights_(weights) {}

  LogValue upper_tail(const FittedTable& table, double value) const override {
    if (!tail_) tail_ = geometry_.quadratic_form(weights_);
    // A fit that leaves no freedom has a limit of 0, which rounding error must not exceed. The
    // first test only saves a pass over the bins.
    const double largest = weights_.empty() ? 1 : std::ranges::max(weights_);
    const bool tiny = value <= 64 * largest * table.fit_error() * table.fit_error() * table.draws;
    return tail_(tiny && tie_threshold(statistic_, table, value) <= 0 ? 0 : value);
  }

  bool holds() const override {
    using namespace convergence;
    if (!weights_.empty()) return all_cells_large(geometry_);
    const std::vector<double> variances = geometry_.variance_bounds();
    const double largest = variances.empty() ? 0 : std::ranges::max(variances);
    if (largest < 1e-100) return false;
    const double squares = dot(variances, variances);
    // (c - e)^2 - c has variance 2 e^2 and third cumulant 8 e^3 + 4 e^2. The limit lacks the
    // last term.
    double shift = kPerSkewness * std::sqrt(2 / squares) +
                   lattice_shift(largest, squares / (largest * largest));
    if (geometry_.table().fits_parameters() || !geometry_.table().fixes_total()) {
      // The remaining sum of the counts c is then no constant.
      shift += kPerVariance * sum(variances) / (2 * squares);
    }
    return shift + geometry_.limit_bias() <= kMostShift;
  }

  // The largest variances make the far tail, and there are about squares / largest^2 of them.
  double log_error(double depth) const override {
    if (!weights_.empty()) return convergence::rarest_cell_error(geometry_, depth);
    const std::vector<double> variances = geometry_.variance_bounds();
    const double largest = std::ranges::max(variances),
                 df = dot(variances, variances) / (largest * largest);
    return far_tail_error({df, largest, df / largest}, depth);
  }

  PowerCurve power(std::span<const double> null, std::span<const double> actual,
                   double alpha) const override {
    std::vector<double> shift(null.size());
    double outside = 0;
    for (std::size_t bin = 0; bin < null.size(); ++bin) {
      shift[bin] = actual[bin] - null[bin];
      if (null[bin] == 0) outside += actual[bin];
    }
    const ShiftedLimitLaw law({null, geometry_.scores(), weights_, geometry_.table().fixes_total()},
                              shift);
    const double mean = law.mean(0);
    if (mean <= 1e-14 * (weights_.empty() ? 1 : dot(null, weights_))) {
      // The statistic is 0 under the model, so the test rejects if any other bin is hit.
      return [outside](double draws) { return LimitPower{-std::expm1(-draws * outside), 0.0}; };
    }
    const auto excess = [&](double log_ratio) {
      return law.upper_tail(mean * std::exp(log_ratio), 0).log - std::log(alpha);
    };
    // Chernoff's bound for one chi-square term, which has the longest tail, brackets the root.
    const double critical =
        mean * std::exp(falling_root(excess, 0, -80, std::log(2 - 4 * std::log(alpha)), 1e-12));
    return [law, critical](double draws) {
      return LimitPower{law.upper_tail(critical, std::sqrt(draws)).value(), critical};
    };
  }

 private:
  const Statistic& statistic_;
  const Geometry& geometry_;
  std::span<const double> weights_;
  mutable Geometry::UpperTail tail_;
};

class Rms final : public AdditiveStatistic {
 public:
  explicit Rms(std::span<const double> weights) : weights_(weights.begin(), weights.end()) {}

  void check_bins(std::size_t bins) const override {
    require(weights_.empty() || weights_.size() == bins, "weights must have one value per bin");
  }

  // The added bins take the last weight.
  std::shared_ptr<Statistic> with_tail_bins(std::size_t bins) const override {
    if (weights_.empty()) return nullptr;
    std::vector<double> padded = weights_;
    padded.resize(bins, weights_.back());
    return rms(padded);
  }

  std::string display_name() const override { return weights_.empty() ? "rms" : "weighted-rms"; }
  double scoring_nanoseconds(double bins) const override { return 3 + 0.5 * bins; }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry& geometry) const override {
    return std::make_unique<RmsLimit>(*this, geometry, weights_);
  }

  double term(std::size_t bin, double count, double expected) const override {
    return (weights_.empty() ? 1 : weights_[bin]) * ((count - expected) * (count - expected));
  }

  bool convex() const override { return true; }
  std::optional<EmptyTerm> empty_bin_term() const override {
    return weights_.empty() ? std::optional(EmptyTerm{.quadratic = 1}) : std::nullopt;
  }

  Scaling scaling(double total) const override { return {.divisor = total > 0 ? total : 1}; }

  void score(const Tables& tables, std::span<double> values) const override {
    // In a short row, a second pass for the total would cost as much as the first.
    if (!weights_.empty() || tables.bins > kShortRow)
      return AdditiveStatistic::score(tables, values);
    divergence_kernels().mean_squares(rows_of(tables, values.size()), values.data());
  }

  void sum_terms(const Tables& tables, std::span<const std::uint32_t> cells,
                 std::span<double> sums) const override {
    const Rows rows = rows_of(tables, sums.size());
    if (weights_.empty()) return divergence_kernels().squares(rows, sums.data());
    if (!cells.empty()) return AdditiveStatistic::sum_terms(tables, cells, sums);
    divergence_kernels().weighted_squares(rows, weights_.data(), sums.data());
  }

  bool sums_lanes() const override { return weights_.empty(); }
  void sum_lanes(const Tables& tables, std::span<double> sums) const override {
    divergence_kernels().squares(lanes_of(tables, sums.size()), sums.data());
  }

 protected:
  double sensitivity(std::span<const double> expected) const override {
    double empty_table = 0;
    for (std::size_t bin = 0; bin < expected.size(); ++bin) {
      empty_table += term(bin, 0, expected[bin]);
    }
    return scaling(sum(expected))(empty_table);
  }

 private:
  std::vector<double> weights_;
};

}  // namespace

bool is_rms(const Statistic& statistic) { return typeid(statistic) == typeid(Rms); }

std::shared_ptr<AdditiveStatistic> rms(std::span<const double> weights) {
  checked_mass(weights);
  return std::make_shared<Rms>(weights);
}

}  // namespace rmsgof
