// From a checked batch to fitted and scored tables.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "methods/trial.hpp"
#include "models/fitting.hpp"
#include "rmsgof/fitted_table.hpp"
#include "rmsgof/test.hpp"

namespace rmsgof {

/// Throws std::invalid_argument unless the parts of a test have sizes that suit each other.
void check_batch(const TestBatch& batch, Sampling sampling);
void check_batch(const TestBatch& batch, StatisticList statistics, Sampling sampling);

/// `count` tables of the batch, from row `first` on.
TestBatch slice_of(const TestBatch& batch, std::size_t first, std::size_t count);

/// Whether each table is to have as many bins as its own tail needs. It is then fitted alone.
bool has_own_bins(const TestBatch& batch);

/// Tables with one number of bins, padded, arranged and fitted, with each statistic's values.
class FittedBatch {
 public:
  /// `first_row` is for messages. Throws std::invalid_argument if the counts are not counts, or if
  /// a statistic refuses some table.
  FittedBatch(const TestBatch& batch, StatisticList statistics, const Question& question,
              std::size_t first_row, unsigned threads);
  FittedBatch(const FittedBatch&) = delete;
  FittedBatch& operator=(const FittedBatch&) = delete;

  std::size_t rows() const { return totals_.size(); }
  FittedTable table(std::size_t row) const;
  /// They suit the tables' bins, of which there may be more than the batch had. In a
  /// one-sided test they are those that order the tables, and not those that were asked for.
  StatisticList statistics() const { return statistics_; }
  double value(std::size_t row, std::size_t statistic) const {
    return values_[statistic * rows() + row];
  }
  /// The value of the statistic that was asked for.
  double reported_value(std::size_t row, std::size_t statistic) const {
    return (reported_.empty() ? values_ : reported_)[statistic * rows() + row];
  }

  bool hit_step_limit(std::size_t row) const { return model_ && findings_.hit_step_limit[row]; }

  /// Gives away the expected counts of the first `bins` bins, and ends the use of the tables.
  std::vector<double> release_expected(std::size_t bins);
  /// The same for the largest ones, descending. The tables stay as they are.
  std::vector<double> largest_expected(std::size_t bins) const;
  std::span<const double> parameters() const { return parameters_; }

 private:
  void scale_weights(const TestBatch& batch);
  void fit(const TestBatch& batch, unsigned threads);
  void adapt(StatisticList statistics, std::size_t given_bins);
  void score(unsigned threads);

  const Model* model_;
  Sampling sampling_;
  Tables tables_;
  std::vector<const Statistic*> statistics_;
  std::vector<double> totals_, counts_, expected_, parameters_, values_, reported_;
  FitFindings findings_;
  // Own what was made for these tables.
  std::shared_ptr<const Model> wide_model_;
  std::vector<std::shared_ptr<const Statistic>> made_statistics_;
};

}  // namespace rmsgof
