// What a model is. Derive from Model to add your own.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "rmsgof/sampling.hpp"

namespace rmsgof {

/// The relative error of expected counts that come from a few arithmetic operations.
inline constexpr double kRoundingError = 1e-15;

/// An open tail is followed until fewer draws than this are expected beyond it.
inline constexpr double kNegligibleDraws = 1e-12;

/// What lies past the last bin.
enum class Tail {
  /// The last bin stands for its value or more.
  pooled,
  /// Nothing: the support ends with the last bin.
  truncated,
  /// Values that were possible and were not seen. A test adds bins for them; `fit` alone pools
  /// them with the last bin.
  open,
};

struct FittedTable;
class Conditioning;
class Geometry;
class Statistic;

/// A family of distributions over a fixed number of bins, with its maximum-likelihood fit.
/// Immutable, so threads may share it. The virtual functions trust their arguments; fit_tables and
/// the engine check them first.
class Model {
 public:
  Model(std::size_t bins, std::size_t parameter_count);
  virtual ~Model() = default;

  std::size_t bins() const { return bins_; }
  /// How many numbers `fit` reports for each table.
  std::size_t parameter_count() const { return parameter_count_; }

  /// Puts one table's bins in the model's order, before it is fitted or scored.
  virtual void arrange(std::span<double> /*counts*/) const {}
  /// Whether `arrange` does anything.
  virtual bool arranges() const { return false; }

  /// Fits one table, which may be empty. The expected counts add up to its total. `guess` is empty,
  /// or the parameters of a similar table.
  virtual void fit(std::span<const double> counts, std::span<const double> guess,
                   std::span<double> expected, std::span<double> parameters) const = 0;

  /// Fits rows of tables. Override where a batch is cheaper than its rows.
  virtual void fit_rows(std::span<const double> counts, std::span<const double> guess,
                        std::span<double> expected, std::span<double> parameters) const;

  /// Whether fit_lanes is available.
  virtual bool fits_lanes() const { return false; }
  /// Fits tables in lanes (see kLaneTables), and writes their expected counts likewise. It may
  /// decline them by returning false, and they then go to fit_rows.
  virtual bool fit_lanes(std::span<const double> /*counts*/, std::span<const double> /*guess*/,
                         std::span<double> /*expected*/) const {
    return false;
  }

  /// False if every table that `sampler` draws has the expected counts it was drawn from.
  virtual bool refits(Sampling /*sampling*/) const { return true; }

  /// Whether anything is estimated, beyond the total and the order of the bins.
  virtual bool fits_parameters() const {
    return refits(Sampling::multinomial) || margins().all_fixed;
  }

  /// How many free parameters the fit has, as an information criterion counts them.
  virtual std::size_t free_parameters() const { return fits_parameters() ? parameter_count_ : 0; }

  /// If the residuals can move in one direction only, or so in each stratum: the least change of
  /// the counts that keeps the fit and goes the way of Alternative::greater. Otherwise empty.
  virtual std::vector<double> direction() const;

  /// If the bins are several tables of one size, each with its own total and fit: their model.
  virtual const Model& stratum() const { return *this; }

  /// Roughly what it takes to fit one table. TestMethod::automatic plans by it.
  virtual double fitting_nanoseconds() const { return 200 + 6 * static_cast<double>(bins_); }

  /// Says which estimate lies on the edge of the model, or "" if none does.
  virtual std::string boundary_note(const FittedTable& /*table*/) const { return {}; }

  /// Whether the bins are the values of a law, so that how many are listed is no part of the model.
  virtual bool is_law_on_values() const { return false; }
  virtual Tail tail_kind() const { return Tail::truncated; }
  /// For an open tail: how many bins it takes, at most `most`, for the last to expect fewer than
  /// `negligible` draws under the law fitted to `table`.
  virtual std::size_t bins_in_reach(const FittedTable& /*table*/, double /*negligible*/,
                                    std::size_t /*most*/) const {
    return bins_;
  }
  /// For an open tail: this model on so many bins, or on all that it has if they are fewer. Null if
  /// its bins cannot change.
  virtual std::shared_ptr<Model> with_bins(std::size_t /*bins*/) const { return nullptr; }

  /// Roughly what fit_sparse takes; empty if it is not available.
  virtual std::optional<double> sparse_fitting_nanoseconds(double /*occupied*/) const { return {}; }
  /// Fits one table at a cost in proportion to its occupied cells, and writes their expected
  /// counts. Unless `squares` is null, it gets the sum of the squared expected counts of all the
  /// bins.
  virtual void fit_sparse(const SparseTable& table, std::span<const double> guess,
                          std::span<double> expected, double* squares) const;

  /// Bounds the relative error of the expected counts.
  virtual double fit_error() const { return kRoundingError; }

  /// Draws replicates of a table that has been fitted. Override to condition on more than the
  /// total; exact tests ask the sampler what it keeps.
  virtual std::unique_ptr<Sampler> sampler(std::span<const double> counts,
                                           std::span<const double> expected, Sampling sampling,
                                           std::uint64_t tables) const;

  /// Override, in place of `sampler`, if replicates keep sums that Margins cannot describe.
  virtual std::shared_ptr<const Conditioning> conditioning() const { return nullptr; }

  /// True if the parameters grow in number with the table, as those of strata do. A test then
  /// checks whether the table is too sparse for replicates to be refitted.
  virtual bool fits_many_margins() const { return false; }

  /// The same fit, with replicates that keep all that it depends on; null if there is no such
  /// model.
  virtual std::shared_ptr<Model> conditional_form() const { return nullptr; }

  /// The statistic that tests of this model use in place of `statistic`; null if that serves.
  virtual std::shared_ptr<Statistic> own_form_of(const Statistic& /*statistic*/) const {
    return nullptr;
  }

  /// Override if the fit is a table's margins, which opens the fast exact tests.
  virtual Margins margins() const { return {}; }

  /// The derivatives of the log-probabilities in the estimated parameters, as bins x d, up to a
  /// constant per column and a change of parameters. Throws std::invalid_argument if the model has
  /// no limit law.
  virtual std::vector<double> scores(std::span<const double> parameters) const;

  /// The Gaussian limit of the residuals of `table`, which this model has fitted. The default
  /// works from `scores`.
  virtual std::unique_ptr<Geometry> residual_geometry(const FittedTable& table) const;

  /// The log-probabilities up to a constant, which reach where `expected` underflows. Empty if the
  /// model has no use for them.
  virtual std::vector<double> log_weights(std::span<const double> /*parameters*/) const {
    return {};
  }

  /// True for code that must stay on the calling thread and prefers few, large batches.
  virtual bool is_callback() const { return false; }

 private:
  std::size_t bins_, parameter_count_;
};

/// Call this from Model::fit if an iteration is stopped before it converges. The test then carries
/// a note.
void report_step_limit();

/// The sampler of a table whose total alone is fixed, or under Poisson sampling nothing.
std::unique_ptr<Sampler> unconditional_sampler(std::span<const double> counts,
                                               std::span<const double> expected, Sampling sampling,
                                               std::uint64_t tables);

/// Checks rows of counts, arranges them in place and fits them. Returns Tables::log_expected.
std::vector<double> fit_tables(const Model& model, std::span<double> counts,
                               std::span<double> expected, std::span<double> parameters,
                               unsigned threads = 1);

}  // namespace rmsgof
