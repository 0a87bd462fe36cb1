// Statistics of the cumulative gap between observed and expected counts, for ordered bins.
#include <algorithm>
#include <cmath>
#include <optional>
#include <typeinfo>

#include "limits/convergence.hpp"
#include "linalg/tridiagonal.hpp"
#include "linalg/vectors.hpp"
#include "numeric/constants.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/limit.hpp"
#include "rmsgof/runtime.hpp"
#include "rmsgof/statistics.hpp"
#include "rmsgof/weighted_chi2.hpp"
#include "statistics/recognised.hpp"

namespace rmsgof {
namespace {

// Folds combine(result, gap, expected) over the bins, and divides by the total to the power kPower.
template <int kPower, class Combine>
void fold_gaps(const Tables& tables, std::span<double> values, Combine combine) {
  for (std::size_t row = 0; row < values.size(); ++row) {
    const auto counts = tables.counts_of(row), expected = tables.expected_of(row);
    double gap = 0, result = 0;
    for (std::size_t bin = 0; bin < tables.bins; ++bin) {
      gap += counts[bin] - expected[bin];
      result = combine(result, gap, expected[bin]);
    }
    const double total = sum(expected);
    for (int i = 0; i < kPower && total > 0; ++i) result /= total;
    values[row] = result;
  }
}

// Bounds the error in two tables' gaps together, as a share of the total. The errors of the fit add
// up to 0, so those of all bins but the largest bound them.
double gap_error(std::span<const double> expected, double relative_gap, double fit_error) {
  const double total = sum(expected);
  const double others = total > 0 ? 1 - std::ranges::max(expected) / total : 0;
  return 2 * fit_error * others +
         kEpsilon * (8 + static_cast<double>(expected.size()) * relative_gap);
}

class KolmogorovSmirnov final : public Statistic {
 public:
  void score(const Tables& tables, std::span<double> values) const override {
    fold_gaps<1>(tables, values,
                 [](double most, double gap, double) { return std::max(most, std::abs(gap)); });
  }

  double tie_width(double value, std::span<const double> expected, double error) const override {
    return gap_error(expected, value, error);
  }

  std::string display_name() const override { return "ks"; }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry&) const override {
    return no_limit("Kolmogorov's law holds only for continuous data");
  }
};

class Kuiper final : public Statistic {
 public:
  void score(const Tables& tables, std::span<double> values) const override {
    std::vector<double> below(values.size());
    fold_gaps<1>(tables, values,
                 [](double most, double gap, double) { return std::max(most, gap); });
    fold_gaps<1>(tables, below,
                 [](double most, double gap, double) { return std::max(most, -gap); });
    for (std::size_t row = 0; row < values.size(); ++row) values[row] += below[row];
  }

  double tie_width(double value, std::span<const double> expected, double error) const override {
    return 2 * gap_error(expected, value, error);
  }

  std::string display_name() const override { return "kuiper"; }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry&) const override {
    return no_limit("Kuiper's law holds only for continuous data");
  }
};

// A weighted sum of chi-squares, whose weights are the eigenvalues of a dense matrix (Choulakian,
// Lockhart and Stephens 1994).
class CramerVonMisesLimit final : public Limit {
 public:
  explicit CramerVonMisesLimit(const Geometry& geometry) : geometry_(geometry) {}

  std::string refusal() const override {
    if (geometry_.table().bins() <= kMostBins) return {};
    return "its weights are the eigenvalues of a dense matrix, limited to 1000 bins";
  }

  bool holds() const override {
    return geometry_.table().bins() <= kMostQuickBins && convergence::all_cells_large(geometry_);
  }

  double log_error(double depth) const override {
    return convergence::rarest_cell_error(geometry_, depth);
  }

  LogValue upper_tail(const FittedTable&, double value) const override {
    if (!law_) law_.emplace(gram_eigenvalues(weighted_gaps()));
    // A fit that leaves no freedom leaves only rounding error, in the weights and in the value.
    if (law_->mean() > 1e-25) return law_->tails(value).upper;
    return {value > 1e-12 ? -kInfinity : 0};
  }

 private:
  // The eigenvalues take a fraction of a second at the first, and as long as a simulation at the
  // second.
  static constexpr std::size_t kMostBins = 1000, kMostQuickBins = 500;

  // Column k writes sqrt(p_k) times the k-th gap as a combination of independent standard normal
  // variables z. The residuals are sqrt(p) (I - U U') z, where U holds the constraints.
  Columns weighted_gaps() const {
    const FittedTable& table = geometry_.table();
    const std::size_t bins = table.bins();
    const std::vector<double> basis = geometry_.constraints();
    const double total = sum(table.expected);
    Columns gaps(bins, bins);
    std::vector<double> gap(bins);
    for (std::size_t k = 0; k < bins; ++k) {
      checkpoint();
      const double root = std::sqrt(table.expected[k] / total);
      gap[k] += root;
      for (std::size_t start = 0; start < basis.size(); start += bins) {
        vector_kernels().add_multiple(gap.data(), -root * basis[start + k], &basis[start], bins);
      }
      vector_kernels().scale(gaps[k], root, gap.data(), bins);
    }
    return gaps;
  }

  const Geometry& geometry_;
  mutable std::optional<WeightedChi2> law_;
};

class CramerVonMises final : public Statistic {
 public:
  void score(const Tables& tables, std::span<double> values) const override {
    fold_gaps<2>(tables, values, [](double total, double gap, double expected) {
      return total + gap * gap * expected;
    });
  }

  double tie_width(double value, std::span<const double> expected, double error) const override {
    const double scale = std::sqrt(std::max(sum(expected), 1.0)), root = std::sqrt(value);
    const double shift = scale * gap_error(expected, root / scale, error);
    return 4 * shift * (root + shift);
  }

  std::string display_name() const override { return "cvm"; }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry& geometry) const override {
    return std::make_unique<CramerVonMisesLimit>(geometry);
  }
};

}  // namespace

bool is_kolmogorov_smirnov(const Statistic& statistic) {
  return typeid(statistic) == typeid(KolmogorovSmirnov);
}

std::shared_ptr<Statistic> kolmogorov_smirnov() { return std::make_shared<KolmogorovSmirnov>(); }

std::shared_ptr<Statistic> kuiper() { return std::make_shared<Kuiper>(); }

std::shared_ptr<Statistic> cramer_von_mises() { return std::make_shared<CramerVonMises>(); }

}  // namespace rmsgof
