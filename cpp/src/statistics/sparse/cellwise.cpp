// The statistics that look at one cell at a time (Samusenko 2012, section 1.3 and theorem 2.1).
#include <algorithm>
#include <cmath>

#include "numeric/constants.hpp"
#include "numeric/poisson_terms.hpp"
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
};

class SymmetricG final : public Cellwise<&CellwiseKernels::symmetric_g> {
 public:
  double term(std::size_t, double count, double expected) const override {
    return deviance(count, expected) + deviance(expected, count);
  }

  double underflowed_term(std::size_t, double count, double log_expected) const override {
    return count * (std::log(count) - log_expected);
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
};

double centre_of(std::span<const double> expected) {
  const auto possible = std::ranges::count_if(expected, [](double e) { return e > 0; });
  return std::max(static_cast<double>(possible) - 1, 0.0);
}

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

 private:
  std::shared_ptr<const Statistic> pearson_ = power_divergence(1);
};

}  // namespace

std::shared_ptr<AdditiveStatistic> le_cam() { return std::make_shared<LeCam>(); }

std::shared_ptr<AdditiveStatistic> symmetric_g() { return std::make_shared<SymmetricG>(); }

std::shared_ptr<AdditiveStatistic> zelterman() { return std::make_shared<Zelterman>(); }

std::shared_ptr<Statistic> centered_pearson() { return std::make_shared<CenteredPearson>(); }

}  // namespace rmsgof
