#include "exact/support.hpp"

#include <algorithm>
#include <cmath>

#include "exact/mass.hpp"
#include "numeric/poisson_terms.hpp"
#include "numeric/sums.hpp"

namespace rmsgof::exact {
namespace {

// The places of the positive totals, smallest total first.
std::vector<std::uint32_t> ascending(std::span<const double> totals) {
  std::vector<std::uint32_t> order;
  order.reserve(totals.size());
  for (std::uint32_t i = 0; i < totals.size(); ++i) {
    if (totals[i] > 0) order.push_back(i);
  }
  std::ranges::sort(order, {}, [&](std::uint32_t i) { return std::pair(totals[i], i); });
  return order;
}

// Calls visit(first cell, number of cells, total) for each stage.
template <class Visit>
void for_each_stage(const Support& support, Visit visit) {
  const auto& cells = support.cells;
  for (std::size_t first = 0, last = 0; first < cells.size(); first = last) {
    while (last < cells.size() && cells[last].stage == cells[first].stage) ++last;
    visit(first, last - first, support.margins[cells[first].stage]);
  }
}

}  // namespace

double Cell::log_weight(double count) const {
  if (log_expected == 0) return -poisson_surprisal(count, expected);
  return count * log_expected - log_factorial(count);
}

double Cell::term(const AdditiveStatistic& statistic, double count) const {
  return log_expected != 0 && count > 0 ? statistic.underflowed_term(bin, count, log_expected)
                                        : statistic.term(bin, count, expected);
}

Range Support::range(std::size_t index, std::span<const double> left) const {
  const Cell& cell = cells[index];
  const double wanted = left[cell.stage];
  double later = 0;
  for (std::size_t i = index + 1; i < cells.size() && cells[i].stage == cell.stage; ++i) {
    later += cells[i].cross == kNoMargin ? wanted : left[cells[i].cross];
    if (later >= wanted) break;
  }
  const double least = std::max(wanted - later, 0.0);
  if (cell.cross == cell.stage) return {std::ceil(least / 2), std::floor(wanted / 2)};
  return {least, cell.cross == kNoMargin ? wanted : std::min(wanted, left[cell.cross])};
}

double Support::log_tables() const {
  double total = 0;
  for_each_stage(*this, [&](std::size_t first, std::size_t size, double draws) {
    // The crossing margins decide the last stage.
    if (crosses > 0 && first + size == cells.size()) return;
    total += log_compositions(draws, static_cast<double>(size));
  });
  return total;
}

double Support::half_tables() const {
  std::vector<double> forward(cells.size()), backward(cells.size()), ways(cells.size(), 1);
  double before = 1;
  for_each_stage(*this, [&](std::size_t first, std::size_t size, double draws) {
    // i cells hold at most `draws` draws in C(draws + i, i) ways, and each cell at most its
    // crossing margin. A stage's last cell has no choice, nor has any cell of a last stage that is
    // crossed.
    const bool forced = crosses > 0 && first + size == cells.size();
    double shared = 1, capped = 1;
    for (std::size_t i = 1; i <= size; ++i) {
      if (i < size) {
        shared *= (draws + static_cast<double>(i)) / static_cast<double>(i);
        capped *= 1 + (crosses > 0 ? margins[cells[first + i - 1].cross] : draws);
      }
      forward[first + i - 1] = before * (forced ? 1 : std::min(shared, capped));
      backward[first + size - i] = shared;
    }
    const double partial = std::min({shared, capped, forced ? before : kInfinity});
    for (std::size_t i = first; i < first + size; ++i) backward[i] = std::min(backward[i], partial);
    before *= ways[first] = partial;
  });
  double after = 1;
  for (std::size_t i = cells.size(); i-- > 0;) {
    backward[i] *= after;
    after *= ways[i];
  }
  return cheapest_meeting(forward, backward);
}

Support multinomial_support(std::span<const double> expected, std::span<const double> log_expected,
                            double draws) {
  Support support{{draws}, 0, {}, stirling_remainder(draws)};
  support.cells.reserve(expected.size());
  for (std::size_t bin = 0; bin < expected.size(); ++bin) {
    const bool underflows =
        !log_expected.empty() && !std::isnormal(expected[bin]) && log_expected[bin] > -kInfinity;
    if (expected[bin] > 0 || underflows) {
      support.cells.push_back(
          {bin, expected[bin], 0, kNoMargin, underflows ? log_expected[bin] : 0});
    }
  }
  return support;
}

namespace {

// A two-way table whose rows are multinomial.
Support fixed_rows_support(std::span<const double> expected, std::span<const double> row_totals) {
  Support support{
      {row_totals.begin(), row_totals.end()}, 0, {}, sum_stirling_remainders(row_totals)};
  const std::size_t columns = expected.size() / row_totals.size();
  for (std::size_t bin = 0; bin < expected.size(); ++bin) {
    if (expected[bin] > 0) {
      support.cells.push_back({bin, expected[bin], static_cast<std::uint32_t>(bin / columns)});
    }
  }
  return support;
}

Support fixed_margins_support(std::span<const double> row_totals,
                              std::span<const double> column_totals) {
  const auto rows = ascending(row_totals), columns = ascending(column_totals);
  // A partial table is summed up by its crossing margins, so those should be the fewer.
  const bool by_column = rows.size() <= columns.size();
  const auto &crosses = by_column ? rows : columns, &stages = by_column ? columns : rows;
  const double total = sum(row_totals);
  Support support;
  support.crosses = crosses.size();
  support.margins.reserve(rows.size() + columns.size());
  support.cells.reserve(rows.size() * columns.size());
  for (const auto i : crosses)
    support.margins.push_back((by_column ? row_totals : column_totals)[i]);
  for (const auto j : stages) {
    const auto stage = static_cast<std::uint32_t>(support.margins.size());
    support.margins.push_back((by_column ? column_totals : row_totals)[j]);
    for (std::uint32_t cross = 0; cross < crosses.size(); ++cross) {
      const std::size_t row = by_column ? crosses[cross] : j,
                        column = by_column ? j : crosses[cross];
      support.cells.push_back({row * column_totals.size() + column,
                               row_totals[row] * (column_totals[column] / total), stage, cross});
    }
  }
  support.log_scale = sum_stirling_remainders(support.margins) - stirling_remainder(total);
  return support;
}

Support genotype_support(std::span<const double> allele_counts) {
  const auto alleles = ascending(allele_counts);
  const double copies = sum(allele_counts);
  Support support;
  support.crosses = alleles.size();
  for (std::uint32_t stage = 0; stage < alleles.size(); ++stage) {
    support.margins.push_back(allele_counts[alleles[stage]]);
    for (std::uint32_t cross = stage; cross < alleles.size(); ++cross) {
      const std::size_t i = std::max(alleles[stage], alleles[cross]);
      const std::size_t j = std::min(alleles[stage], alleles[cross]);
      const double pairs = allele_counts[i] * (allele_counts[j] / copies);
      support.cells.push_back({i * (i + 1) / 2 + j, i == j ? pairs / 2 : pairs, stage, cross});
    }
  }
  support.log_scale = sum_stirling_remainders(support.margins) + stirling_remainder(copies / 2) -
                      stirling_remainder(copies);
  return support;
}

}  // namespace

std::vector<double> margins_of(const Margins& shape, std::span<const double> counts) {
  std::vector<double> totals(shape.rows + shape.columns + shape.alleles);
  std::size_t cell = 0;
  for (std::size_t i = 0; i < shape.rows + shape.alleles; ++i) {
    for (std::size_t j = 0; j < (shape.alleles ? i + 1 : shape.columns); ++j, ++cell) {
      totals[i] += counts[cell];
      totals[shape.rows + j] += counts[cell];
    }
  }
  return totals;
}

Support support_given(const Margins& shape, std::span<const double> totals) {
  if (shape.alleles) return genotype_support(totals);
  return fixed_margins_support(totals.first(shape.rows), totals.subspan(shape.rows));
}

Support null_support(const FittedTable& table, const Margins& shape,
                     std::span<const double> totals) {
  if (shape.all_fixed) return support_given(shape, totals);
  if (shape.rows_fixed) return fixed_rows_support(table.expected, totals.first(shape.rows));
  return multinomial_support(table.expected, table.log_expected, table.draws);
}

double log_compositions(double draws, double bins) {
  if (draws == 0 || bins <= 1) return 0;
  const double bars = bins - 1;
  return draws * std::log1p(bars / draws) + bars * std::log1p(draws / bars) +
         stirling_remainder(draws + bars) - stirling_remainder(draws) - stirling_remainder(bars);
}

double cheapest_meeting(std::span<const double> forward, std::span<const double> backward) {
  double total = 0;
  for (std::size_t first = 0, last = forward.size(); first < last;) {
    total += forward[first] <= backward[last - 1] ? forward[first++] : backward[--last];
  }
  return total;
}

}  // namespace rmsgof::exact
