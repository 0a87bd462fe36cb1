#include "engine/term_tables.hpp"

#include <algorithm>
#include <cmath>

#include "engine/table_kernels.hpp"
#include "numeric/sums.hpp"

namespace rmsgof {
namespace {

// In nanoseconds. The terms must stay in the nearer caches.
constexpr double kLookUpCost = 0.8, kTermCost = 25, kMostTerms = 16'384;

// The counts that are listed: all but one in about 10,000 of a bin's.
double least_listed(double expected) {
  return std::max(std::floor(expected - 4 * std::sqrt(expected)), 0.0);
}

double most_listed(double expected) { return std::ceil(expected + 4 * std::sqrt(expected) + 2); }

class TermTables final : public Scorer {
 public:
  TermTables(std::unique_ptr<Scorer> formula, const AdditiveStatistic& statistic,
             std::span<const double> expected)
      : formula_(std::move(formula)), scaling_(statistic.scaling(sum(expected))) {
    for (std::size_t bin = 0; bin < expected.size(); ++bin) {
      // A count outside the list is clamped to the NaN at either end of it.
      const double least = least_listed(expected[bin]), most = most_listed(expected[bin]);
      const auto first = static_cast<double>(terms_.size());
      shifts_.push_back(first - (least - 1));
      firsts_.push_back(first);
      terms_.push_back(NAN);
      for (double count = least; count <= most; ++count)
        terms_.push_back(statistic.term(bin, count, expected[bin]));
      lasts_.push_back(static_cast<double>(terms_.size()));
    }
    terms_.push_back(NAN);
  }

  void score(std::span<const double> counts, std::span<double> values) const override {
    const std::size_t bins = shifts_.size();
    const ListedTerms listed{terms_.data(), shifts_.data(), firsts_.data(), lasts_.data(), bins};
    table_kernels().sum_listed_terms(listed, counts.data(), values.size(), values.data());
    for (std::size_t row = 0; row < values.size(); ++row) {
      values[row] = scaling_(values[row]);
      if (std::isnan(values[row]))
        formula_->score(counts.subspan(row * bins, bins), values.subspan(row, 1));
    }
  }

 private:
  std::unique_ptr<Scorer> formula_;
  AdditiveStatistic::Scaling scaling_;
  std::vector<double> terms_, shifts_, firsts_, lasts_;
};

}  // namespace

std::unique_ptr<Scorer> with_term_tables(std::unique_ptr<Scorer> formula,
                                         const Statistic& statistic,
                                         std::span<const double> expected, double tables) {
  const auto bins = static_cast<double>(expected.size());
  const double saving = statistic.scoring_nanoseconds(bins) - 5 - 1.5 * kLookUpCost * bins;
  if (saving * tables < 2 * kTermCost * 3 * bins || 3 * bins > kMostTerms) return formula;
  const auto* const additive = dynamic_cast<const AdditiveStatistic*>(&statistic);
  double terms = 0;
  for (const double mean : expected) terms += most_listed(mean) - least_listed(mean) + 2;
  if (!additive || terms > kMostTerms || saving * tables < 2 * kTermCost * terms) return formula;
  return std::make_unique<TermTables>(std::move(formula), *additive, expected);
}

}  // namespace rmsgof
