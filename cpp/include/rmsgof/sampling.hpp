// Random tables of counts. Every sampler is exact; they differ only in speed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "rmsgof/random.hpp"
#include "rmsgof/tables.hpp"

namespace rmsgof {

enum class Sampling {
  multinomial,  ///< The total is fixed.
  poisson,      ///< The cells are independent Poisson counts.
};

/// The margins of a table, and which of them replicates keep. All zero if only the total matters.
struct Margins {
  std::size_t rows = 0, columns = 0;  ///< Of a two-way table under independence.
  std::size_t alleles = 0;            ///< Of a genotype table under random mating.
  bool rows_fixed = false;            ///< Replicates keep the row totals.
  bool all_fixed = false;             ///< Replicates keep every margin.

  bool any_fixed() const { return rows_fixed || all_fixed; }
};

/// Memory that a sampler reuses between calls. Each thread needs its own.
struct SamplerScratch {
  std::vector<std::uint32_t> words, tallies, cells;
  std::vector<std::uint32_t> zeros;  ///< All 0 between calls.
  std::vector<double> counts;
  std::vector<double> part;  ///< For a sampler that is made of others.
};

/// Draws tables from one distribution. Immutable, so threads may share it.
class Sampler {
 public:
  explicit Sampler(std::size_t bins) : bins_(bins) {}
  virtual ~Sampler() = default;

  std::size_t bins() const { return bins_; }

  /// Fills `counts` with as many whole tables as it has room for, at most kMaxTablesPerDraw.
  virtual void draw(Stream& stream, SamplerScratch& scratch, std::span<double> counts) const = 0;

  /// Whether most cells stay empty, and draw_sparse is available.
  virtual bool sparse() const { return false; }
  /// The table that `draw` would give, at a cost in proportion to its total. It lives in `scratch`.
  virtual SparseTable draw_sparse(Stream& stream, SamplerScratch& scratch) const;

  /// Whether draw_lanes is available.
  virtual bool draws_lanes() const { return false; }
  /// The kMaxTablesPerDraw tables that `draw` would give, in lanes (see kLaneTables).
  virtual void draw_lanes(Stream& stream, SamplerScratch& scratch, std::span<double> counts) const;

  /// Says that the tables are independent Poisson cells given these margins, and given the total
  /// under multinomial sampling. Methods other than simulation need to know. The samplers below say
  /// it themselves, except fixed_rows_sampler, whose model must: see Model::margins.
  void declare_kept_margins(const Margins& margins) { kept_margins_ = margins; }
  const std::optional<Margins>& kept_margins() const { return kept_margins_; }

  static constexpr std::size_t kMaxTablesPerDraw = 32;

 protected:
  /// The number of tables that `draw` was asked for, checked.
  std::size_t tables_in(std::span<const double> counts) const;

 private:
  std::size_t bins_;
  std::optional<Margins> kept_margins_;
};

/// `draws` draws with probabilities proportional to `weights`. The method is chosen by the bins,
/// the draws and `tables`, the number of tables over which set-up will be spread.
std::unique_ptr<Sampler> multinomial_sampler(std::span<const double> weights, double draws,
                                             std::uint64_t tables);

/// Independent Poisson counts.
std::unique_ptr<Sampler> poisson_sampler(std::span<const double> means, std::uint64_t tables);

/// Two-way tables with these row totals, each row multinomial with the same column weights.
std::unique_ptr<Sampler> fixed_rows_sampler(std::span<const double> row_totals,
                                            std::span<const double> column_weights,
                                            std::uint64_t tables);

/// Two-way tables with both margins given: the law of Fisher's exact test.
std::unique_ptr<Sampler> fixed_margins_sampler(std::span<const double> row_totals,
                                               std::span<const double> column_totals);

/// Genotype tables (the lower triangle, row by row) from pairing these alleles at random.
std::unique_ptr<Sampler> genotype_sampler(std::span<const double> allele_counts);

/// A run is cut into blocks of this many tables, each with a Stream of its own. The cuts depend on
/// the bins alone, so that neither threads nor machines can change a result.
std::size_t tables_per_block(std::size_t bins);
/// Within a block, tables are drawn this many at a time.
std::size_t tables_per_draw(std::size_t bins);

/// Fills `counts` with any number of tables, the same ones on any number of threads.
void draw_tables(const Sampler& sampler, Seed seed, std::span<double> counts, unsigned threads = 1);

}  // namespace rmsgof
