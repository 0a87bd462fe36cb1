// The statistics that look at one cell at a time (Samusenko 2012, section 1.3 and theorem 2.1).
#include <algorithm>
#include <cmath>

#include "limits/chi_square_limit.hpp"
#include "numeric/constants.hpp"
#include "numeric/poisson_terms.hpp"
#include "numeric/root.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/sparse.hpp"
#include "rmsgof/statistics.hpp"
#include "statistics/sparse/cellwise_kernels.hpp"

namespace rmsgof {
namespace {

template <auto CellwiseKernels::* kSums>
class Cellwise : public AdditiveStatistic {
 public:
  bool convex() const final { return true; }
  double scoring_nanoseconds(double bins) const override { return 5 + bins; }

  void sum_terms(const Tables& tables, std::span<const std::uint32_t>,
                 std::span<double> sums) const final {
    (cellwise_kernels().*kSums)(rows_of(tables, sums.size()), sums.data());
  }
};

class LeCam final : public Cellwise<&CellwiseKernels::le_cam> {
 public:
  double term(std::size_t, double count, double expected) const override {
    const double gap = count - expected;
    return gap == 0 ? 0 : 2 * gap * gap / (count + expected);
  }

  std::optional<EmptyTerm> empty_bin_term() const override { return EmptyTerm{2}; }
  std::string display_name() const override { return "le-cam"; }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry& geometry) const override {
    return chi_square_limit(geometry);
  }
};

class SymmetricG final : public Cellwise<&CellwiseKernels::symmetric_g> {
 public:
  double term(std::size_t, double count, double expected) const override {
    return deviance(count, expected) + deviance(expected, count);
  }

  double underflowed_term(std::size_t, double count, double log_expected) const override {
    return count * (std::log(count) - log_expected);
  }

  std::string display_name() const override { return "symmetric-g"; }
  double scoring_nanoseconds(double bins) const override { return 5 + 3 * bins; }

  std::string refusal_for(const FittedTable& table) const override {
    return refusal_if_always_empty(table);
  }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry& geometry) const override {
    return std::make_unique<ChiSquareLimit>(geometry,
                                            ChiSquareLimit::Traits{.infinite_if_empty = true});
  }
};

// With n possible bins, D^2 + n approaches the chi-square law both as the counts grow and as the
// bins do.
class ZeltermanLimit final : public ChiSquareLimit {
 public:
  explicit ZeltermanLimit(const Geometry& geometry)
      : ChiSquareLimit(geometry, {.needs_closed_tail = true}) {}

  std::string caveat(const FittedTable& table) const override {
    // How far the skewness may pass that of the limit.
    constexpr double kMostExtraSkewness = 0.1;
    const std::string small_cells = ChiSquareLimit::caveat(table);
    if (small_cells.empty() || table.fits_parameters()) return small_cells;
    // A Poisson cell's term has variance 2 and third cumulant 8 + 4 / e. Chi-square's has 8.
    double extra = 0;
    for (const double expected : table.expected) extra += expected > 0 ? 4 / expected : 0;
    if (extra <= kMostExtraSkewness * std::pow(2 * count_nonzero(table.expected), 1.5)) return {};
    return "too few draws are expected to share a bin with another, or some bins are too rare";
  }

 private:
  double to_chi_square(double value) const override {
    return std::max(value + count_nonzero(geometry().table().expected), 0.0);
  }
};

class Zelterman final : public Cellwise<&CellwiseKernels::zelterman> {
 public:
  double term(std::size_t, double count, double expected) const override {
    if (expected == 0) return count > 0 ? kInfinity : 0;
    // For a single count in a rare cell, the general form would cancel.
    if (count == 1) return expected - 2;
    return ((count - expected) * (count - expected) - count) / expected;
  }

  double underflowed_term(std::size_t bin, double count, double log_expected) const override {
    return count == 1 && log_expected > -kInfinity ? -2 : term(bin, count, std::exp(log_expected));
  }

  // Errors go with the sum of the terms' sizes. Only occupied cells have negative terms, and none
  // is below -2.
  double tie_width(double value, std::span<const double> expected, double error) const override {
    const double occupied = std::min(static_cast<double>(expected.size()), 2 * sum(expected) + 32);
    const double size = std::abs(value) + 4 * occupied;
    return AdditiveStatistic::tie_width(size, expected, error) + 2 * error * size;
  }

  std::optional<EmptyTerm> empty_bin_term() const override { return EmptyTerm{1}; }
  std::string display_name() const override { return "zelterman"; }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry& geometry) const override {
    return std::make_unique<ZeltermanLimit>(geometry);
  }
};

double centre_of(std::span<const double> expected) {
  return std::max(count_nonzero(expected) - 1, 0.0);
}

// Both tails of the chi-square law.
class CenteredLimit final : public ChiSquareLimit {
 public:
  explicit CenteredLimit(const Geometry& geometry)
      : ChiSquareLimit(geometry, {}), centre_(centre_of(geometry.table().expected)) {}

  LogValue upper_tail(const FittedTable& table, double value) const override {
    if (degrees_of_freedom() == 0) return ChiSquareLimit::upper_tail(table, value);
    return two_sided_chi_square(centre_, value, degrees_of_freedom());
  }

  PowerCurve power(std::span<const double> null, std::span<const double> actual,
                   double alpha) const override {
    const double df = degrees_of_freedom();
    if (df == 0) return ChiSquareLimit::power(null, actual, alpha);
    const auto excess = [&](double distance) {
      return two_sided_chi_square(centre_, distance, df).log - std::log(alpha);
    };
    const double critical = falling_root(excess, std::sqrt(df), 0, kInfinity, 1e-12);
    return [shift = noncentrality(null, actual), centre = centre_, critical, df](double draws) {
      return LimitPower{two_sided_chi_square(centre, critical, df, shift(draws)).value(), critical};
    };
  }

 private:
  double centre_;
};

class CenteredScorer final : public Scorer {
 public:
  CenteredScorer(std::unique_ptr<Scorer> pearson, double centre)
      : pearson_(std::move(pearson)), centre_(centre) {}

  void score(std::span<const double> counts, std::span<double> values) const override {
    pearson_->score(counts, values);
    for (double& value : values) value = std::abs(value - centre_);
  }

  bool sparse() const override { return pearson_->sparse(); }

  double score_sparse(const SparseTable& table, std::vector<double>& scratch) const override {
    return std::abs(pearson_->score_sparse(table, scratch) - centre_);
  }

 private:
  std::unique_ptr<Scorer> pearson_;
  double centre_;
};

class CenteredPearson final : public Statistic {
 public:
  void score(const Tables& tables, std::span<double> values) const override {
    pearson_->score(tables, values);
    double centre = 0;
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (row == 0 || tables.expected_stride() > 0) centre = centre_of(tables.expected_of(row));
      values[row] = std::abs(values[row] - centre);
    }
  }

  std::unique_ptr<Scorer> prepare(std::span<const double> expected, bool sparse) const override {
    return std::make_unique<CenteredScorer>(pearson_->prepare(expected, sparse),
                                            centre_of(expected));
  }

  double tie_width(double value, std::span<const double> expected, double error) const override {
    return pearson_->tie_width(centre_of(expected) + value, expected, error);
  }

  std::string display_name() const override { return "centered-pearson"; }
  double scoring_nanoseconds(double bins) const override {
    return pearson_->scoring_nanoseconds(bins);
  }
  std::optional<double> sparse_nanoseconds(double bins, double draws) const override {
    return pearson_->sparse_nanoseconds(bins, draws);
  }

  std::string refusal_for(const FittedTable& table) const override {
    if (!table.open_tail()) return {};
    return "subtracts the number of bins, and an open tail has infinitely many; use "
           "tail=\"pooled\" or another statistic";
  }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry& geometry) const override {
    return std::make_unique<CenteredLimit>(geometry);
  }

 private:
  std::shared_ptr<const Statistic> pearson_ = power_divergence(1);
};

}  // namespace

std::shared_ptr<AdditiveStatistic> le_cam() { return std::make_shared<LeCam>(); }

std::shared_ptr<AdditiveStatistic> symmetric_g() { return std::make_shared<SymmetricG>(); }

std::shared_ptr<AdditiveStatistic> zelterman() { return std::make_shared<Zelterman>(); }

std::shared_ptr<Statistic> centered_pearson() { return std::make_shared<CenteredPearson>(); }

}  // namespace rmsgof
