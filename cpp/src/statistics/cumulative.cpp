// Statistics of the cumulative gap between observed and expected counts, for ordered bins.
#include <algorithm>
#include <cmath>
#include <limits>

#include "numeric/sums.hpp"
#include "rmsgof/statistics.hpp"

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
  const double epsilon = std::numeric_limits<double>::epsilon(), total = sum(expected);
  const double others = total > 0 ? 1 - std::ranges::max(expected) / total : 0;
  return 2 * fit_error * others +
         epsilon * (8 + static_cast<double>(expected.size()) * relative_gap);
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
};

}  // namespace

std::shared_ptr<Statistic> kolmogorov_smirnov() { return std::make_shared<KolmogorovSmirnov>(); }

std::shared_ptr<Statistic> cramer_von_mises() { return std::make_shared<CramerVonMises>(); }

}  // namespace rmsgof
