// The Cochran-Mantel-Haenszel statistic of general association (Landis, Heyman and Koch 1978): the
// residuals are summed over the strata, and weighed by the inverse of their covariance given the
// margins.
#include <algorithm>
#include <cmath>

#include "limits/convergence.hpp"
#include "linalg/cholesky.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/chi2.hpp"
#include "rmsgof/limit.hpp"
#include "rmsgof/statistics.hpp"
#include "runtime/require.hpp"
#include "statistics/prepared.hpp"

namespace rmsgof {
namespace {

// The last row and column follow from the others, and are left out.
struct StrataShape {
  std::size_t rows, columns;

  std::size_t cells() const { return rows * columns; }
  std::size_t free() const { return (rows - 1) * (columns - 1); }

  Cholesky covariance(std::span<const double> expected) const {
    const std::size_t size = free(), width = columns - 1;
    std::vector<double> matrix(size * size), by_row(rows), by_column(columns);
    for (std::size_t first = 0; first < expected.size(); first += cells()) {
      std::ranges::fill(by_row, 0.0);
      std::ranges::fill(by_column, 0.0);
      for (std::size_t cell = 0; cell < cells(); ++cell) {
        by_row[cell / columns] += expected[first + cell];
        by_column[cell % columns] += expected[first + cell];
      }
      for (auto* margin : {&by_row, &by_column}) {
        for (double& total : *margin) total = std::round(total);
      }
      const double n = sum(by_row);
      if (n < 2) continue;
      const auto part = [n](std::span<const double> totals, std::size_t i, std::size_t j) {
        return totals[i] * ((i == j ? n : 0) - totals[j]) / n;
      };
      for (std::size_t a = 0; a < size; ++a) {
        for (std::size_t b = 0; b <= a; ++b) {
          matrix[a * size + b] +=
              part(by_row, a / width, b / width) * part(by_column, a % width, b % width) / (n - 1);
        }
      }
    }
    return {std::move(matrix), size};
  }

  double value(std::span<const double> counts, std::span<const double> expected,
               const Cholesky& factor, std::vector<double>& gaps) const {
    gaps.assign(free(), 0.0);
    for (std::size_t first = 0; first < counts.size(); first += cells()) {
      for (std::size_t i = 0, place = 0; i + 1 < rows; ++i) {
        for (std::size_t j = first + i * columns, end = j + columns - 1; j < end; ++j)
          gaps[place++] += counts[j] - expected[j];
      }
    }
    factor.whiten(gaps);
    return dot(gaps, gaps);
  }
};

class MantelHaenszelScorer final : public Scorer {
 public:
  MantelHaenszelScorer(StrataShape shape, std::span<const double> expected)
      : shape_(shape), expected_(expected), factor_(shape.covariance(expected)) {}

  void score(std::span<const double> counts, std::span<double> values) const override {
    std::vector<double> gaps;
    for (std::size_t row = 0; row < values.size(); ++row) {
      const auto own = counts.subspan(row * expected_.size(), expected_.size());
      values[row] = shape_.value(own, expected_, factor_, gaps);
    }
  }

 private:
  StrataShape shape_;
  std::span<const double> expected_;
  Cholesky factor_;
};

// It needs the sums over the strata to be large, and not the strata.
class MantelHaenszelLimit final : public Limit {
 public:
  MantelHaenszelLimit(StrataShape shape, const FittedTable& table) {
    const Cholesky factor = shape.covariance(table.expected);
    df_ = static_cast<double>(factor.rank());
    for (std::size_t i = 0; i < shape.free(); ++i) {
      if (factor.pivot(i) > 0) least_ = std::min(least_, factor.pivot(i));
    }
  }

  LogValue upper_tail(const FittedTable&, double value) const override {
    return {df_ > 0 ? chi2_logsf(value, df_) : 0};
  }

  std::string caveat(const FittedTable&) const override {
    return least_ >= 1 ? "" : "a cell's total over the strata can hardly vary";
  }

  // As for Pearson's statistic on cells that each expect the least variance.
  bool holds() const override {
    using namespace convergence;
    if (df_ == 0) return false;
    const double spread = std::sqrt(2 * df_), excess = df_ / least_ / (spread * spread);
    return (kPerVariance + 22 * kPerSkewness / spread) * excess + lattice_shift(least_, df_) <=
           kMostShift;
  }

  double log_error(double depth) const override {
    return far_tail_error({df_, least_, df_ / least_}, depth);
  }

 private:
  double df_, least_ = kInfinity;
};

class MantelHaenszel final : public Statistic {
 public:
  explicit MantelHaenszel(StrataShape shape) : shape_(shape) {}

  std::string display_name() const override { return "cmh"; }

  void check_bins(std::size_t bins) const override {
    require(bins % shape_.cells() == 0, "the bins must be whole strata of the statistic's shape");
  }

  std::string refusal_for(const FittedTable& table) const override {
    const Margins margins = table.model ? table.model->stratum().margins() : Margins{};
    if (margins.rows == shape_.rows && margins.columns == shape_.columns) return {};
    return "is for strata of two-way tables; use the model Stratified(Independence(...))";
  }

  void score(const Tables& tables, std::span<double> values) const override {
    score_by_preparing(*this, tables, values);
  }

  std::unique_ptr<Scorer> prepare(std::span<const double> expected, bool) const override {
    return std::make_unique<MantelHaenszelScorer>(shape_, expected);
  }

  // The sums are off by a share of the total, and their deviations are at least 1 / sqrt(total).
  double tie_width(double value, std::span<const double> expected, double error) const override {
    const double shift = 16 * error * (sum(expected) + 16);
    return 1e-11 * value + 4 * shift * (std::sqrt(value) + shift);
  }

  std::vector<double> linear_form(const FittedTable& table) const override {
    if (shape_.rows != 2 || shape_.columns != 2) return {};
    const double variance = shape_.covariance(table.expected).pivot(0);
    std::vector<double> weights(table.bins());
    for (std::size_t first = 0; variance > 0 && first < weights.size(); first += 4)
      weights[first] = 1 / std::sqrt(variance);
    return weights;
  }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry& geometry) const override {
    return std::make_unique<MantelHaenszelLimit>(shape_, geometry.table());
  }

  double scoring_nanoseconds(double bins) const override {
    return 50 + bins * (1 + static_cast<double>(shape_.free()));
  }

 private:
  StrataShape shape_;
};

}  // namespace

std::shared_ptr<Statistic> cochran_mantel_haenszel(std::size_t rows, std::size_t columns) {
  require(rows > 0 && columns > 0 && rows <= 2000 && columns <= 2000 &&
              (rows - 1) * (columns - 1) <= 1000,
          "statistic 'cmh' takes strata with at most 1000 degrees of freedom");
  return std::make_shared<MantelHaenszel>(StrataShape{rows, columns});
}

}  // namespace rmsgof
