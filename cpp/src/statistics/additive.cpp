#include <algorithm>
#include <cmath>

#include "numeric/constants.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/statistic.hpp"

namespace rmsgof {
namespace {

double sum_one_by_one(const AdditiveStatistic& statistic, const Tables& table,
                      std::span<const std::uint32_t> cells) {
  double total = 0, lost = 0;
  for (std::size_t i = 0; i < table.bins; ++i) {
    const std::size_t bin = cells.empty() ? i : cells[i];
    const double count = table.counts[i], expected = table.expected[i];
    const bool underflowed = count > 0 && !table.log_expected.empty() && !std::isnormal(expected);
    const double term = underflowed ? statistic.underflowed_term(bin, count, table.log_expected[i])
                                    : statistic.term(bin, count, expected);
    // Kahan's compensation, since this sum must tie with those of the SIMD kernels.
    const double next = total + (term - lost);
    if (std::isinf(next)) return next;
    lost = (next - total) - (term - lost);
    total = next;
  }
  return total;
}

void sum_carefully(const AdditiveStatistic& statistic, const Tables& tables,
                   std::span<const std::uint32_t> cells, std::span<double> sums) {
  statistic.sum_terms(tables, cells, sums);
  for (std::size_t row = 0; row < sums.size(); ++row) {
    if (!std::isfinite(sums[row]))
      sums[row] = sum_one_by_one(statistic, tables.slice(row, 1), cells);
  }
}

class AdditiveScorer final : public Scorer {
 public:
  AdditiveScorer(const AdditiveStatistic& statistic, std::span<const double> expected, bool sparse)
      : statistic_(statistic), expected_(expected), scaling_(statistic.scaling(sum(expected))) {
    if (!sparse) return;
    std::vector<double> empty_terms(expected.size());
    for (std::size_t bin = 0; bin < expected.size(); ++bin) {
      empty_terms[bin] = statistic.term(bin, 0, expected[bin]);
    }
    infinite_if_empty_ = static_cast<std::size_t>(std::ranges::count(empty_terms, kInfinity));
    cells_.resize(expected.size());
    for (std::size_t bin = 0; bin < expected.size(); ++bin) {
      cells_[bin] = {expected[bin], empty_terms[bin]};
    }
    std::ranges::replace(empty_terms, kInfinity, 0.0);
    all_empty_ = sum(empty_terms);
    if (!std::isfinite(all_empty_)) cells_.clear();
  }

  void score(std::span<const double> counts, std::span<double> values) const override {
    sum_carefully(statistic_, {expected_.size(), counts, expected_}, {}, values);
    for (double& value : values) value = scaling_(value);
  }

  bool sparse() const override { return !cells_.empty(); }

  // The sum for an empty table, with the occupied cells' terms exchanged.
  double score_sparse(const SparseTable& table, std::vector<double>& scratch) const override {
    const std::size_t size = table.cells.size();
    if (size < infinite_if_empty_) return kInfinity;
    if (size == 0) return scaling_(all_empty_);
    if (scratch.size() < 2 * size) scratch.resize(2 * size);
    const std::span expected(scratch.data(), size), empty_terms(scratch.data() + size, size);
    for (std::size_t i = 0; i < size; ++i) {
      const Cell cell = cells_[table.cells[i]];
      expected[i] = cell.expected;
      empty_terms[i] = cell.empty_term;
    }
    if (infinite_if_empty_ > 0) {
      const auto filled = static_cast<std::size_t>(std::ranges::count(empty_terms, kInfinity));
      if (filled < infinite_if_empty_) return kInfinity;
      std::ranges::replace(empty_terms, kInfinity, 0.0);
    }
    double occupied;
    sum_carefully(statistic_, {size, table.counts, expected}, table.cells, {&occupied, 1});
    return scaling_(occupied + (all_empty_ - sum(empty_terms)));
  }

 private:
  struct Cell {
    double expected, empty_term;
  };

  const AdditiveStatistic& statistic_;
  std::span<const double> expected_;
  AdditiveStatistic::Scaling scaling_;
  std::vector<Cell> cells_;
  // The cells whose term is infinite when they are empty, and the sum of the other cells' terms.
  std::size_t infinite_if_empty_ = 0;
  double all_empty_ = 0;
};

}  // namespace

void AdditiveStatistic::sum_terms(const Tables& tables, std::span<const std::uint32_t> cells,
                                  std::span<double> sums) const {
  for (std::size_t row = 0; row < sums.size(); ++row) {
    sums[row] = sum_one_by_one(*this, tables.slice(row, 1), cells);
  }
}

double AdditiveStatistic::underflowed_term(std::size_t bin, double count,
                                           double log_expected) const {
  return term(bin, count, std::exp(log_expected));
}

void AdditiveStatistic::score(const Tables& tables, std::span<double> values) const {
  sum_carefully(*this, tables, {}, values);
  Scaling scale;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (row == 0 || tables.expected_stride() > 0) scale = scaling(sum(tables.expected_of(row)));
    values[row] = scale(values[row]);
  }
}

std::unique_ptr<Scorer> AdditiveStatistic::prepare(std::span<const double> expected,
                                                   bool sparse) const {
  return std::make_unique<AdditiveScorer>(*this, expected, sparse);
}

double AdditiveStatistic::sensitivity(std::span<const double> expected) const {
  return sum(expected);
}

double AdditiveStatistic::tie_width(double value, std::span<const double> expected,
                                    double fit_error) const {
  const auto bins = static_cast<double>(expected.size());
  const double total = sum(expected), reach = sensitivity(expected);
  // The rounding of the sum. A sparse sum passes through the value of an empty table.
  const double offset = std::abs(scaling(total).offset), size = std::abs(value) + offset;
  const double rounding =
      kEpsilon * (64 + 8 * std::sqrt(bins)) * (size + (total < bins ? reach : 0));
  // By the triangle inequality, errors in the expected counts move the statistic's square root by
  // at most this much, for each of the two tables.
  double shift = fit_error * std::sqrt(reach);
  if (const auto top = std::ranges::max_element(expected); *top > 0.9 * total) {
    // The errors add up to 0, so a dominant bin's is bounded by those of the others.
    std::vector<double> others(expected.begin(), expected.end());
    others[top - expected.begin()] = total - *top;
    const double scale = scaling(sum(others)).divisor / scaling(total).divisor;
    shift = std::min(shift, fit_error * std::sqrt(scale * sensitivity(others)) +
                                4 * kEpsilon * std::sqrt(reach));
  }
  return rounding + 4 * shift * (std::sqrt(size) + shift);
}

}  // namespace rmsgof
