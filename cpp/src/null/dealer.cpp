#include "null/dealer.hpp"

#include <algorithm>
#include <cmath>

#include "null/conditioning.hpp"
#include "null/null_law.hpp"
#include "null/strata.hpp"
#include "numeric/sums.hpp"
#include "random/alias.hpp"
#include "random/variates.hpp"

namespace rmsgof {
namespace {

// A variate for a whole cell costs as much as this many single draws.
constexpr double kDrawsPerVariate = 24;
constexpr double kDrawNanoseconds = 3;

// Rows of draws that fall independently in columns with the same probabilities. A plain
// multinomial table is one row.
class RowDealer : public Dealer {
 public:
  RowDealer(std::span<const double> weights, std::vector<double> row_totals)
      : shares_(weights.begin(), weights.end()), single_(weights) {
    const double mass = sum(weights);
    for (double& share : shares_) share /= mass;
    later_ = later_sums(shares_);
    margins_ = std::move(row_totals);
    draws_ = sum(margins_);
  }

  void tally(std::size_t cell, double count, std::span<double> margins) const override {
    margins[margins.size() == 1 ? 0 : cell / shares_.size()] += count;
  }

  void tally_all(std::span<const std::uint32_t> cells, const double* counts,
                 std::span<double> margins) const override {
    if (margins.size() > 1) return Dealer::tally_all(cells, counts, margins);
    tally(0, sum({counts, cells.size()}), margins);
  }

  void deal(std::span<const double> margins, Stream& stream, Scratch&,
            DealtDraws& dealt) const override {
    for (std::size_t row = 0; row < margins.size(); ++row) {
      deal_row(row * shares_.size(), margins[row], stream, dealt);
    }
  }

  double dealing_nanoseconds(double draws) const override {
    const auto rows = static_cast<double>(margins_.size());
    return 20 * std::min(rows, draws) +
           kDrawNanoseconds * std::min(draws, kDrawsPerVariate * rows * columns());
  }

  double mean(std::size_t cell, std::span<const double> margins, double) const override {
    return margins[cell / shares_.size()] * shares_[cell % shares_.size()];
  }

 protected:
  void deal_row(std::size_t first, double draws, Stream& stream, DealtDraws& dealt) const {
    if (draws <= kDrawsPerVariate * columns()) {
      const auto count = static_cast<std::size_t>(draws);
      if (count == 0) return;
      std::uint32_t* const cells = dealt.add_singles(count);
      single_.draw(stream, cells, count);
      for (std::size_t i = 0; first > 0 && i < count; ++i)
        cells[i] += static_cast<std::uint32_t>(first);
      return;
    }
    for (std::size_t column = 0; draws > 0; ++column) {
      const double count =
          later_[column] > 0 ? binomial(stream, draws, shares_[column], later_[column]) : draws;
      if (count > 0) dealt.bulk.append(first + column, count);
      draws -= count;
    }
  }

  double share(std::size_t column) const { return shares_[column]; }

 private:
  double columns() const { return static_cast<double>(shares_.size()); }

  std::vector<double> shares_, later_;  // each column's probability, and that of those after it
  Categorical single_;
};

// Independent Poisson cells. The one margin is a mean total, which draws do not use up.
class PoissonDealer final : public RowDealer {
 public:
  explicit PoissonDealer(std::span<const double> means) : RowDealer(means, {sum(means)}) {}

  void tally(std::size_t, double, std::span<double>) const override {}
  void start_thinning(double thinned, std::span<double> freed) const override {
    freed[0] = thinned * draws_;
  }

  void deal(std::span<const double> margins, Stream& stream, Scratch&,
            DealtDraws& dealt) const override {
    deal_row(0, poisson(stream, margins[0]), stream, dealt);
  }

  double mean(std::size_t cell, std::span<const double>, double) const override {
    return draws_ * share(cell);
  }
};

// Each draw pairs two items at random: a row's with a column's, or any two alleles.
class PairDealer final : public Dealer {
 public:
  PairDealer(const Margins& shape, std::span<const double> counts) : rows_(shape.rows) {
    margins_.resize(shape.rows + shape.columns + shape.alleles);
    for (std::uint32_t i = 0; i < shape.rows + shape.alleles; ++i) {
      for (std::uint32_t j = 0; j < (rows_ ? shape.columns : i + 1); ++j) {
        pairs_.push_back({i, static_cast<std::uint32_t>(rows_ + j)});
      }
    }
    for (std::size_t cell = 0; cell < counts.size(); ++cell) tally(cell, counts[cell], margins_);
    draws_ = sum(counts);
    const auto largest = [&](std::size_t first, std::size_t last) {
      return static_cast<std::uint32_t>(std::max_element(&margins_[first], margins_.data() + last) -
                                        margins_.data());
    };
    largest_ = {largest(0, rows_ ? rows_ : margins_.size()), largest(rows_, margins_.size())};
  }

  void tally(std::size_t cell, double count, std::span<double> margins) const override {
    margins[pairs_[cell].first] += count;
    margins[pairs_[cell].second] += count;
  }

  void deal(std::span<const double> margins, Stream& stream, Scratch& scratch,
            DealtDraws& dealt) const override {
    const double draws = sum(margins) / 2;
    if (draws <= cell_count() * kDrawsPerVariate / 5)
      return shuffle(margins, stream, scratch.items, dealt);
    const auto sampler = rows_ ? fixed_margins_sampler(margins.first(rows_), margins.subspan(rows_))
                               : genotype_sampler(margins);
    scratch.table.resize(pairs_.size());
    sampler->draw(stream, scratch.sampler, scratch.table);
    for (std::size_t cell = 0; cell < pairs_.size(); ++cell) {
      if (scratch.table[cell] > 0) dealt.bulk.append(cell, scratch.table[cell]);
    }
  }

  double dealing_nanoseconds(double draws) const override {
    return 3 * static_cast<double>(margins_.size()) +
           5 * kDrawNanoseconds * std::min(draws, 20 + cell_count() * kDrawsPerVariate / 5);
  }

  double mean(std::size_t cell, std::span<const double> margins, double draws) const override {
    const auto [i, j] = pairs_[cell];
    if (draws < 1) return 0;
    if (rows_) return margins[i] * margins[j] / draws;
    return margins[i] * (i == j ? (margins[i] - 1) / 2 : margins[j]) / (2 * draws - 1);
  }

  // The other cells decide those of the largest row and column, or of the commonest allele. Cells
  // between large margins tie each other down too, unless there is just one of them.
  bool is_loosely_tied(std::size_t cell) const override {
    const auto [i, j] = pairs_[cell];
    if (i == largest_.first || j == largest_.second) return false;
    return pairs_.size() <= 4 ||
           std::max(margins_[i], margins_[j]) <= (rows_ ? draws_ : 2 * draws_) / 4;
  }

 private:
  double cell_count() const { return static_cast<double>(pairs_.size()); }

  // Gives each first item in turn a partner from those that are left. Rows come before columns.
  void shuffle(std::span<const double> margins, Stream& stream, std::vector<std::uint32_t>& items,
               DealtDraws& dealt) const {
    items.clear();
    for (std::uint32_t kind = 0; kind < margins.size(); ++kind) {
      items.insert(items.end(), static_cast<std::size_t>(margins[kind]), kind);
    }
    const std::size_t draws = items.size() / 2, columns = margins.size() - rows_;
    std::uint32_t* const cells = dealt.add_singles(draws);
    for (std::size_t next = 0; next < draws; ++next) {
      const std::size_t first = rows_ ? draws : next + 1;
      const auto choices = static_cast<double>(items.size() - first);
      std::swap(items[first + static_cast<std::size_t>(stream.uniform() * choices)], items.back());
      const std::size_t one = items[next], other = items.back(), high = std::max(one, other);
      items.pop_back();
      cells[next] = static_cast<std::uint32_t>(
          rows_ ? one * columns + (other - rows_) : high * (high + 1) / 2 + std::min(one, other));
    }
  }

  std::size_t rows_;                                            // 0 for genotypes
  std::vector<std::pair<std::uint32_t, std::uint32_t>> pairs_;  // each cell's two margins
  std::pair<std::uint32_t, std::uint32_t> largest_;
};

}  // namespace

void Dealer::tally_all(std::span<const std::uint32_t> cells, const double* counts,
                       std::span<double> margins) const {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (counts[i] != 0) tally(cells[i], counts[i], margins);
  }
}

void Dealer::start_thinning(double, std::span<double> freed) const {
  std::ranges::fill(freed, 0.0);
}

std::unique_ptr<Dealer> null_dealer(const FittedTable& table) {
  if (is_composite(table)) {
    return table.strata() > 1 ? strata_dealer(table)
                              : conditioned_dealer(table.model->conditioning(), table.counts);
  }
  const std::optional<Margins> kept = kept_margins(table);
  if (!kept) return nullptr;
  if (kept->all_fixed) return std::make_unique<PairDealer>(*kept, table.counts);
  if (table.sampling == Sampling::poisson) return std::make_unique<PoissonDealer>(table.expected);
  if (!kept->rows_fixed)
    return std::make_unique<RowDealer>(table.expected, std::vector{table.draws});
  std::vector<double> rows(kept->rows), columns(kept->columns);
  for (std::size_t cell = 0; cell < table.bins(); ++cell) {
    rows[cell / columns.size()] += table.counts[cell];
    columns[cell % columns.size()] += table.expected[cell];
  }
  return std::make_unique<RowDealer>(columns, std::move(rows));
}

}  // namespace rmsgof
