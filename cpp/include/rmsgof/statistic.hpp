// What a statistic is. Derive from Statistic, or from AdditiveStatistic, to add your own.
//
// Larger values speak against the model. A value may be +infinity but never NaN. The virtual
// functions trust their arguments; score_tables and the engine check them first.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "rmsgof/tables.hpp"

namespace rmsgof {

struct FittedTable;
class Geometry;
class Limit;

/// A statistic prepared for many tables that share their expected counts.
class Scorer {
 public:
  virtual ~Scorer() = default;

  /// Writes one value per row of `counts`.
  virtual void score(std::span<const double> counts, std::span<double> values) const = 0;

  /// Whether score_sparse is available.
  virtual bool sparse() const { return false; }
  /// The same value, at a cost in proportion to the occupied cells. `scratch` is the thread's own.
  virtual double score_sparse(const SparseTable& table, std::vector<double>& scratch) const;
};

class Statistic {
 public:
  virtual ~Statistic() = default;

  /// Writes one value per table. Called from several threads at once, unless is_callback().
  virtual void score(const Tables& tables, std::span<double> values) const = 0;

  /// Override to work on the expected counts once per run. They outlive the scorer. `sparse` says
  /// that the tables will have few occupied cells.
  virtual std::unique_ptr<Scorer> prepare(std::span<const double> expected, bool sparse) const;

  /// How far below a finite `value` another table's value may lie and still tie with it.
  /// `fit_error` bounds the relative error of the expected counts.
  virtual double tie_width(double value, std::span<const double> expected, double fit_error) const;

  /// True for code that must stay on the calling thread and prefers few, large batches.
  virtual bool is_callback() const { return false; }

  /// Throws std::invalid_argument if the statistic cannot score tables of this many bins.
  virtual void check_bins(std::size_t /*bins*/) const {}
  /// For a statistic that holds a value per bin: its like for an open tail that is cut after
  /// `bins` bins. Null if it serves as it is.
  virtual std::shared_ptr<Statistic> with_tail_bins(std::size_t /*bins*/) const { return nullptr; }

  /// How results and messages name the statistic.
  virtual std::string display_name() const { return "custom"; }
  /// Why the statistic cannot test this table, and what to do; or "". It follows the name. Of a
  /// batch whose tables share one row of given expected counts, only the first is asked about.
  virtual std::string refusal_for(const FittedTable& /*table*/) const { return {}; }
  /// If the statistic is the square of the sum of w (count - expected), on every table that has the
  /// expected counts of `table`: those w. Exact tests then add up that sum. Otherwise empty.
  virtual std::vector<double> linear_form(const FittedTable& /*table*/) const { return {}; }

  /// True if it makes no use of the expected counts, since it fits its own. Replicates are then not
  /// refitted for it.
  virtual bool fits_by_itself() const { return false; }

  /// True if it makes no difference which bin is which.
  virtual bool ignores_labels() const { return false; }
  /// True if `score` cannot take fractions, which smoothing and averaging give.
  virtual bool needs_whole_counts() const { return false; }

  /// The statistic's law as the draws grow (limit.hpp). The statistic and the geometry outlive it.
  /// By default none is known.
  virtual std::unique_ptr<Limit> asymptotic_limit(const Geometry& geometry) const;

  /// Roughly what it takes to score one table. TestMethod::automatic plans by it.
  virtual double scoring_nanoseconds(double bins) const { return 20 + 5 * bins; }
  /// The same for Scorer::score_sparse on a table of few draws; empty if it is not available.
  virtual std::optional<double> sparse_nanoseconds(double /*bins*/, double /*draws*/) const {
    return {};
  }
};

/// A statistic that grows with a sum of one term per bin. Sparse simulation and the fast exact
/// test work for these.
class AdditiveStatistic : public Statistic {
 public:
  struct Scaling {
    double divisor = 1, offset = 0;
    double operator()(double sum) const { return sum / divisor + offset; }
  };

  /// One bin's term. It is 0 when both counts are.
  virtual double term(std::size_t bin, double count, double expected) const = 0;

  /// Whether every term is convex in the count. Exact tests of small tables then take any total.
  virtual bool convex() const { return false; }

  struct EmptyTerm {
    double linear = 0, quadratic = 0;
  };
  /// If every empty bin's term is linear * expected + quadratic * expected^2. A long tail then
  /// costs what its occupied bins cost, even where replicates are refitted.
  virtual std::optional<EmptyTerm> empty_bin_term() const { return {}; }

  /// Maps the sum of the terms to the statistic, given the sum of the expected counts.
  virtual Scaling scaling(double /*total*/) const { return {}; }

  /// Sums each table's terms. If `cells` is not empty, column i stands for bin cells[i]. Override
  /// for speed; a sum that comes out infinite or NaN is done again term by term.
  virtual void sum_terms(const Tables& tables, std::span<const std::uint32_t> cells,
                         std::span<double> sums) const;

  /// Whether sum_lanes is available.
  virtual bool sums_lanes() const { return false; }
  /// The like of sum_terms for tables in lanes (see kLaneTables). Their expected counts are in
  /// lanes too, or are one row for all.
  virtual void sum_lanes(const Tables& /*tables*/, std::span<double> /*sums*/) const {}

  /// The term of a bin that was hit although its expected count underflows.
  virtual double underflowed_term(std::size_t bin, double count, double log_expected) const;

  void score(const Tables& tables, std::span<double> values) const override;
  std::unique_ptr<Scorer> prepare(std::span<const double> expected, bool sparse) const override;
  double tie_width(double value, std::span<const double> expected, double fit_error) const override;
  std::optional<double> sparse_nanoseconds(double /*bins*/, double draws) const override {
    return scoring_nanoseconds(draws);
  }

 protected:
  /// Near a good fit the statistic is a sum of w (count - expected)^2. This is the sum of
  /// w expected^2, which says how errors in the expected counts show. The default suits Pearson's.
  virtual double sensitivity(std::span<const double> expected) const;
};

/// Checks the tables and scores them.
void score_tables(const Statistic& statistic, const Tables& tables, std::span<double> values,
                  unsigned threads = 1);

/// For each table, the least value that counts as reaching `values[row]`: ties are included.
void tie_thresholds(const Statistic& statistic, const Tables& tables, double fit_error,
                    std::span<const double> values, std::span<double> thresholds);

}  // namespace rmsgof
