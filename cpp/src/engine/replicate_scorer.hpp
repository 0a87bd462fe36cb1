// Treats other tables as the data were treated: arranges, refits and scores them. Every method that
// looks at tables one by one does it here.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "rmsgof/fitted_table.hpp"
#include "rmsgof/statistic.hpp"

namespace rmsgof {

/// Threads may share one.
class ReplicateScorer {
 public:
  /// Each thread needs its own. It holds the last fit, and the last values.
  struct Scratch {
    std::vector<double> expected, parameters, values, scorer;
    double draws = 0, squares = 0;
  };

  /// The table and the statistics outlive it. `few_draws` says that most cells will be empty. With
  /// `improbable_hits`, bins may be hit whose expected counts underflow. Set-up is spread over
  /// `tables` tables from the null law.
  ReplicateScorer(const FittedTable& table, std::span<const Statistic* const> statistics,
                  bool few_draws, bool improbable_hits = false, double tables = 0);

  /// Arranges whole tables in place, and refits them if the model does. Returns their expected
  /// counts: a row each, or one for all.
  std::span<const double> fit(std::span<double> counts, Scratch& scratch) const;
  /// One statistic's values on the tables last fitted.
  std::span<const double> score(std::size_t statistic, std::span<const double> counts,
                                Scratch& scratch) const;

  /// Whether tables are better given as their occupied cells, to the next two functions.
  bool sparse() const { return sparse_; }
  void fit(const SparseTable& table, Scratch& scratch) const;
  double score(std::size_t statistic, const SparseTable& table, Scratch& scratch) const;

  /// Whether the next two functions are available, which take tables in lanes (see kLaneTables).
  bool takes_lanes() const { return takes_lanes_; }
  bool refits() const { return refits_; }
  /// False if the model declines them.
  bool fit_lanes(std::span<const double> counts, Scratch& scratch) const;
  std::span<const double> score_lanes(std::size_t statistic, std::span<const double> counts,
                                      Scratch& scratch) const;

 private:
  const FittedTable& table_;
  std::span<const Statistic* const> statistics_;
  std::vector<std::unique_ptr<Scorer>> prepared_;  // empty if the expected counts vary
  bool refits_, sparse_ = false, needs_squares_ = false, takes_lanes_ = false;
};

/// Copies one table out of tables in lanes.
void take_from_lanes(std::span<const double> lanes, std::size_t table, std::span<double> row);

/// Empty unless the statistic is a sum whose empty bins have a closed form.
std::optional<AdditiveStatistic::EmptyTerm> empty_term_of(const Statistic* statistic);

/// About how many cells of a replicate are occupied.
double occupied_cells(const FittedTable& table);
/// Whether so many occupied cells are few beside the bins.
inline bool has_few_cells(const FittedTable& table, double occupied) {
  return table.bins() >= 64 && 4 * occupied < static_cast<double>(table.bins());
}

/// To arrange one whole table, and fit it if replicates are refitted.
double refitting_nanoseconds(const FittedTable& table);
/// What ReplicateScorer takes for one table and all the statistics.
double scoring_nanoseconds(const FittedTable& table, std::span<const Statistic* const> statistics,
                           bool few_draws);

}  // namespace rmsgof
