// What the statistics of unlabelled letters share.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "numeric/sort_counts.hpp"
#include "rmsgof/statistic.hpp"
#include "statistics/prepared.hpp"

namespace rmsgof {

/// A statistic that does all its work in `prepare`'s scorer.
class UnlabelledStatistic : public Statistic {
 public:
  /// Scores the counts in order of rank, so that relabelling cannot change even the rounding.
  void score(const Tables& tables, std::span<double> values) const final {
    const std::vector<double> ranked = ranked_rows(tables.counts, tables.bins);
    score_by_preparing(*this, {tables.bins, ranked, tables.expected}, values);
  }

  std::unique_ptr<Scorer> prepare(std::span<const double> expected, bool sparse) const override = 0;
  bool ignores_labels() const final { return true; }
  std::optional<double> sparse_nanoseconds(double, double draws) const final {
    return scoring_nanoseconds(draws);
  }
};

/// A copy of the expected counts, largest first.
inline std::vector<double> ranked_expected(std::span<const double> expected) {
  std::vector<double> ranked(expected.begin(), expected.end());
  if (!std::ranges::is_sorted(ranked, std::greater{})) std::ranges::sort(ranked, std::greater{});
  return ranked;
}

}  // namespace rmsgof
