// Samplers of tables whose margins are fixed.
#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "numeric/aligned.hpp"
#include "random/sampling_kernels.hpp"
#include "random/variates.hpp"
#include "rmsgof/runtime.hpp"
#include "rmsgof/sampling.hpp"
#include "runtime/require.hpp"
#include "runtime/sizes.hpp"

namespace rmsgof {
namespace {

static_assert(kVariatesAtOnce == Sampler::kMaxTablesPerDraw);

// A hypergeometric variate costs as much as this many single items.
constexpr double kItemsPerVariate = 10, kMostItems = 1e7;

bool goes_singly(double items, std::size_t variates) {
  return items < std::min(kItemsPerVariate * static_cast<double>(variates), kMostItems);
}

// Items of several kinds, taken out one at a time. What is taken stays at the end of the urn, so
// the next table can start from the urn as it is.
class Urn {
 public:
  // Each table takes `taken` items; or with `pairs`, takes them as partners for the last item left.
  Urn(std::span<const double> supply, double taken, bool pairs) {
    for (std::uint32_t kind = 0; kind < supply.size(); ++kind)
      items_.insert(items_.end(), static_cast<std::size_t>(supply[kind]), kind);
    for (std::size_t i = 0; i < static_cast<std::size_t>(taken); ++i) {
      const auto choices = static_cast<std::uint32_t>(items_.size() - (pairs ? 2 * i + 1 : i));
      choices_.push_back(choices);
      least_.push_back(0xFFFFFFFF % choices + 1);
    }
  }

  std::span<std::uint32_t> refill(SamplerScratch& scratch) const { return scratch.cells = items_; }

  // The places of one table's items: Lemire's multiplication (2019), on words from 1 to 2^32 - 1.
  std::span<const std::uint32_t> places(Stream& stream, SamplerScratch& scratch) const {
    const std::size_t count = choices_.size();
    std::uint32_t* const words = aligned(scratch.words, padded(count)).data();
    stream.fill(words, count);
    for (std::size_t i = 0; i < count; ++i) {
      std::uint64_t product = (words[i] + std::uint64_t{1}) * choices_[i];
      for (std::uint32_t spare[Stream::kWidth]; static_cast<std::uint32_t>(product) < least_[i];) {
        stream.fill(spare, 1);
        product = (spare[0] + std::uint64_t{1}) * choices_[i];
      }
      words[i] = static_cast<std::uint32_t>(product >> 32);
    }
    return {words, count};
  }

 private:
  std::vector<std::uint32_t> items_, choices_, least_;
};

// Several tables' supplies of each kind, shared out by hypergeometric variates.
class Supplies {
 public:
  Supplies(std::span<const double> supply, double total, std::size_t tables)
      : tables_(tables), supply_(supply.size()) {
    for (std::size_t kind = 0; kind < supply.size(); ++kind)
      supply_[kind] = in_every_table(supply[kind]);
    total_ = in_every_table(total);
  }

  // Takes wanted[table] items at random, and calls out(kind, numbers taken).
  template <class Out>
  void take(Stream& stream, Variates wanted, Out out) {
    Variates left = total_, taken{};
    for (std::size_t i = 0; i < tables_; ++i) total_[i] -= wanted[i];
    const bool everything = wanted == left;
    for (std::size_t kind = 0; kind < supply_.size(); ++kind) {
      Variates& supply = supply_[kind];
      if (everything || kind + 1 == supply_.size()) {
        taken = everything ? supply : wanted;
      } else {
        hypergeometrics(stream, wanted, supply, left, tables_, taken);
      }
      for (std::size_t i = 0; i < tables_; ++i) {
        left[i] -= supply[i];
        supply[i] -= taken[i];
        wanted[i] -= taken[i];
      }
      out(kind, taken);
    }
  }

  Variates in_every_table(double value) const {
    Variates values{};
    std::fill_n(values.begin(), tables_, value);
    return values;
  }

 private:
  std::size_t tables_;
  std::vector<Variates> supply_;
  Variates total_;
};

class FixedRowsSampler final : public Sampler {
 public:
  FixedRowsSampler(std::span<const double> row_totals, std::span<const double> weights,
                   std::uint64_t tables)
      : Sampler(table_cells(row_totals.size(), weights.size())), columns_(weights.size()) {
    checked_total(row_totals);
    // The rows share one budget of memory, so a tall table asks for less set-up in each.
    const std::uint64_t worth = std::min<std::uint64_t>(tables, 1 + (1 << 20) / row_totals.size());
    for (const double total : row_totals) {
      checkpoint();
      rows_.push_back(multinomial_sampler(weights, total, worth));
    }
  }

  void draw(Stream& stream, SamplerScratch& scratch, std::span<double> counts) const override {
    const std::size_t tables = tables_in(counts);
    // A row's sampler may use scratch.counts itself, so that buffer is taken away meanwhile.
    std::vector<double> own = std::exchange(scratch.counts, {});
    own.resize(tables * columns_);
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      rows_[row]->draw(stream, scratch, own);
      for (std::size_t column = 0; column < columns_; ++column) {
        for (std::size_t table = 0; table < tables; ++table) {
          counts[table * bins() + row * columns_ + column] = own[table * columns_ + column];
        }
      }
    }
    scratch.counts = std::move(own);
  }

 private:
  std::size_t columns_;
  std::vector<std::unique_ptr<Sampler>> rows_;
};

class FixedMarginsSampler final : public Sampler {
 public:
  FixedMarginsSampler(std::span<const double> rows, std::span<const double> columns)
      : Sampler(table_cells(rows.size(), columns.size())),
        rows_(rows.begin(), rows.end()),
        columns_(columns.begin(), columns.end()),
        total_(checked_total(rows)) {
    require(checked_total(columns) == total_, "row and column totals must have the same sum");
    // The largest row gets what the others leave.
    largest_ = static_cast<std::size_t>(std::ranges::max_element(rows) - rows.begin());
    const double taken = total_ - rows[largest_];
    if (goes_singly(taken + total_ / 16, (rows.size() - 1) * (columns.size() - 1)))
      urn_.emplace(columns, taken, false);
  }

  void draw(Stream& stream, SamplerScratch& scratch, std::span<double> counts) const override {
    const std::size_t tables = tables_in(counts), width = columns_.size();
    if (urn_) return draw_singly(stream, scratch, counts);
    Supplies supplies(columns_, total_, tables);
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      if (row % 64 == 63) checkpoint();
      supplies.take(stream, supplies.in_every_table(rows_[row]),
                    [&](std::size_t column, const Variates& taken) {
                      for (std::size_t i = 0; i < tables; ++i)
                        counts[i * bins() + row * width + column] = taken[i];
                    });
    }
  }

 private:
  void draw_singly(Stream& stream, SamplerScratch& scratch, std::span<double> counts) const {
    const std::size_t width = columns_.size();
    const std::span<std::uint32_t> items = urn_->refill(scratch);
    scratch.tallies.assign(counts.size(), 0);
    for (std::size_t start = 0; start < counts.size(); start += bins()) {
      const std::uint32_t* place = urn_->places(stream, scratch).data();
      std::size_t left = items.size();
      for (std::size_t row = 0; row < rows_.size(); ++row) {
        std::uint32_t* const tally = &scratch.tallies[start + row * width];
        const std::size_t end = left - (row == largest_ ? 0 : static_cast<std::size_t>(rows_[row]));
        for (; left > end; ++place) {
          const std::uint32_t column = items[*place];
          items[*place] = items[--left];
          items[left] = column;
          ++tally[column];
        }
      }
    }
    for (std::size_t start = 0; start < counts.size(); start += bins()) {
      for (std::size_t column = 0; column < width; ++column) {
        std::uint32_t taken = 0;
        for (std::size_t cell = start + column; cell < start + bins(); cell += width) {
          taken += scratch.tallies[cell];
          counts[cell] = scratch.tallies[cell];
        }
        counts[start + largest_ * width + column] = columns_[column] - taken;
      }
    }
  }

  std::vector<double> rows_, columns_;
  double total_;
  std::size_t largest_;
  std::optional<Urn> urn_;
};

// A random half of the alleles go first in their pairs. Matching the two halves is then a table
// with fixed margins, folded on its diagonal (Huber, Chen, Dinwoodie, Dobra and Nicholas 2006).
class GenotypeSampler final : public Sampler {
 public:
  explicit GenotypeSampler(std::span<const double> alleles)
      : Sampler(genotype_cells(alleles.size())),
        alleles_(alleles.begin(), alleles.end()),
        people_(checked_total(alleles) / 2) {
    require(people_ == std::floor(people_), "allele counts must have an even sum");
    if (goes_singly(people_, alleles.size() * (alleles.size() - 1)))
      urn_.emplace(alleles, people_, true);
  }

  void draw(Stream& stream, SamplerScratch& scratch, std::span<double> counts) const override {
    const std::size_t tables = tables_in(counts);
    std::ranges::fill(counts, 0.0);
    if (urn_) return draw_singly(stream, scratch, counts);
    Supplies supplies(alleles_, 2 * people_, tables);
    std::vector<Variates> first(alleles_.size());
    supplies.take(stream, supplies.in_every_table(people_),
                  [&](std::size_t kind, const Variates& taken) { first[kind] = taken; });
    for (std::size_t one = 0; one < first.size(); ++one) {
      if (one % 64 == 63) checkpoint();
      supplies.take(stream, first[one], [&](std::size_t other, const Variates& taken) {
        for (std::size_t i = 0; i < tables; ++i) counts[i * bins() + cell(one, other)] += taken[i];
      });
    }
  }

 private:
  static std::size_t cell(std::size_t one, std::size_t other) {
    const std::size_t high = std::max(one, other);
    return high * (high + 1) / 2 + std::min(one, other);
  }

  void draw_singly(Stream& stream, SamplerScratch& scratch, std::span<double> counts) const {
    const std::span<std::uint32_t> items = urn_->refill(scratch);
    for (std::size_t start = 0; start < counts.size(); start += bins()) {
      std::size_t left = items.size();
      for (const std::uint32_t place : urn_->places(stream, scratch)) {
        left -= 2;
        std::swap(items[place], items[left]);
        ++counts[start + cell(items[left], items[left + 1])];
      }
    }
  }

  std::vector<double> alleles_;
  double people_;
  std::optional<Urn> urn_;
};

}  // namespace

std::unique_ptr<Sampler> fixed_rows_sampler(std::span<const double> row_totals,
                                            std::span<const double> column_weights,
                                            std::uint64_t tables) {
  return std::make_unique<FixedRowsSampler>(row_totals, column_weights, tables);
}

std::unique_ptr<Sampler> fixed_margins_sampler(std::span<const double> row_totals,
                                               std::span<const double> column_totals) {
  auto sampler = std::make_unique<FixedMarginsSampler>(row_totals, column_totals);
  sampler->declare_kept_margins({row_totals.size(), column_totals.size(), 0, true, true});
  return sampler;
}

std::unique_ptr<Sampler> genotype_sampler(std::span<const double> allele_counts) {
  auto sampler = std::make_unique<GenotypeSampler>(allele_counts);
  sampler->declare_kept_margins({.alleles = allele_counts.size(), .all_fixed = true});
  return sampler;
}

}  // namespace rmsgof
