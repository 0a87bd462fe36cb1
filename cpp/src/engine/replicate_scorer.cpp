#include "engine/replicate_scorer.hpp"

#include <algorithm>
#include <cmath>

#include "engine/term_tables.hpp"
#include "numeric/aligned.hpp"
#include "numeric/sums.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

void require_numbers(std::span<const double> values) {
  // Only a NaN, or infinities of both signs, can make the sum NaN.
  const auto is_nan = [](double value) { return std::isnan(value); };
  require(!is_nan(sum(values)) || std::ranges::none_of(values, is_nan),
          "the statistic is NaN on a table that the model can give");
}

bool needs_refits(const FittedTable& table, std::span<const Statistic* const> statistics) {
  return table.refits() &&
         (statistics.empty() || !std::ranges::all_of(statistics, &Statistic::fits_by_itself));
}

// What refitting the occupied cells alone takes, if that can be done and is the cheaper way.
std::optional<double> sparse_refitting_nanoseconds(const FittedTable& table,
                                                   std::span<const Statistic* const> statistics) {
  if (!table.refits() || !table.open_tail()) return {};
  const auto cost = table.model->sparse_fitting_nanoseconds(occupied_cells(table));
  const auto closed = [](const Statistic* one) { return empty_term_of(one).has_value(); };
  const bool pays = cost && *cost < table.model->fitting_nanoseconds();
  return pays && std::ranges::all_of(statistics, closed) ? cost : std::nullopt;
}

bool suits_lanes(const FittedTable& table, std::span<const Statistic* const> statistics,
                 bool refits) {
  const auto sums_lanes = [](const Statistic* statistic) {
    const auto* const additive = dynamic_cast<const AdditiveStatistic*>(statistic);
    return additive && additive->sums_lanes();
  };
  // One scaling must serve every table, so refitted ones must share a total.
  return table.bins() <= kMaxLaneBins && !table.arranges() &&
         (!refits || (table.model->fits_lanes() && table.sampling == Sampling::multinomial)) &&
         std::ranges::all_of(statistics, sums_lanes);
}

}  // namespace

ReplicateScorer::ReplicateScorer(const FittedTable& table,
                                 std::span<const Statistic* const> statistics, bool few_draws,
                                 bool improbable_hits, double tables)
    : table_(table), statistics_(statistics), refits_(needs_refits(table, statistics)) {
  if (refits_) {
    sparse_ = sparse_refitting_nanoseconds(table, statistics).has_value();
    const auto squares = [](const Statistic* one) { return empty_term_of(one)->quadratic != 0; };
    needs_squares_ = sparse_ && std::ranges::any_of(statistics, squares);
  } else if (!improbable_hits || table.log_expected.empty()) {
    const bool sparse = few_draws && !table.arranges();
    for (const Statistic* statistic : statistics)
      prepared_.push_back(statistic->prepare(table.expected, sparse));
    sparse_ = sparse && std::ranges::all_of(prepared_, &Scorer::sparse);
    for (std::size_t i = 0; !sparse && i < statistics.size(); ++i)
      prepared_[i] =
          with_term_tables(std::move(prepared_[i]), *statistics[i], table.expected, tables);
  }
  takes_lanes_ = tables > 0 && !sparse_ && suits_lanes(table, statistics, refits_);
}

std::span<const double> ReplicateScorer::fit(std::span<double> counts, Scratch& scratch) const {
  const std::size_t bins = table_.bins(), tables = counts.size() / bins;
  if (table_.arranges()) {
    for (std::size_t i = 0; i < tables; ++i) table_.model->arrange(counts.subspan(i * bins, bins));
  }
  if (!refits_) return table_.expected;
  const auto expected = aligned(scratch.expected, counts.size());
  table_.model->fit_rows(counts, table_.parameters, expected,
                         aligned(scratch.parameters, tables * table_.model->parameter_count()));
  return expected;
}

std::span<const double> ReplicateScorer::score(std::size_t statistic,
                                               std::span<const double> counts,
                                               Scratch& scratch) const {
  const auto values = aligned(scratch.values, counts.size() / table_.bins());
  if (refits_) {
    statistics_[statistic]->score({table_.bins(), counts, aligned(scratch.expected, counts.size())},
                                  values);
  } else if (prepared_.empty()) {
    statistics_[statistic]->score({table_.bins(), counts, table_.expected, table_.log_expected},
                                  values);
  } else {
    prepared_[statistic]->score(counts, values);
  }
  require_numbers(values);
  return values;
}

void ReplicateScorer::fit(const SparseTable& table, Scratch& scratch) const {
  if (!refits_) return;
  scratch.draws = sum(table.counts);
  scratch.expected.resize(table.cells.size());
  table_.model->fit_sparse(table, table_.parameters, scratch.expected,
                           needs_squares_ ? &scratch.squares : nullptr);
}

double ReplicateScorer::score(std::size_t statistic, const SparseTable& table,
                              Scratch& scratch) const {
  double value = 0;
  if (refits_) {
    // The sum for an empty table, with the occupied cells' terms exchanged.
    const auto& additive = static_cast<const AdditiveStatistic&>(*statistics_[statistic]);
    const auto [linear, quadratic] = *additive.empty_bin_term();
    const std::span<const double> expected = scratch.expected;
    for (std::size_t i = 0; i < expected.size(); ++i)
      value += additive.term(table.cells[i], table.counts[i], expected[i]);
    value += linear * (scratch.draws - sum(expected)) +
             quadratic * (scratch.squares - dot(expected, expected));
    value = additive.scaling(scratch.draws)(value);
  } else {
    value = prepared_[statistic]->score_sparse(table, scratch.scorer);
  }
  if (std::isnan(value)) require_numbers({&value, 1});
  return value;
}

bool ReplicateScorer::fit_lanes(std::span<const double> counts, Scratch& scratch) const {
  return !refits_ || table_.model->fit_lanes(counts, table_.parameters,
                                             aligned(scratch.expected, counts.size()));
}

std::span<const double> ReplicateScorer::score_lanes(std::size_t statistic,
                                                     std::span<const double> counts,
                                                     Scratch& scratch) const {
  const std::size_t bins = table_.bins();
  const auto& additive = static_cast<const AdditiveStatistic&>(*statistics_[statistic]);
  const auto values = aligned(scratch.values, counts.size() / bins);
  const std::span<const double> expected =
      refits_ ? aligned(scratch.expected, counts.size()) : table_.expected;
  additive.sum_lanes({bins, counts, expected}, values);
  const AdditiveStatistic::Scaling scaling = additive.scaling(sum(table_.expected));
  for (double& value : values) value = scaling(value);
  if (std::isfinite(sum(values))) return values;

  scratch.scorer.resize(2 * bins);
  const auto own = std::span(scratch.scorer).first(bins),
             fitted = std::span(scratch.scorer).last(bins);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isfinite(values[i])) continue;
    take_from_lanes(counts, i, own);
    if (refits_) take_from_lanes(expected, i, fitted);
    additive.score({bins, own, refits_ ? fitted : expected}, values.subspan(i, 1));
  }
  require_numbers(values);
  return values;
}

void take_from_lanes(std::span<const double> lanes, std::size_t table, std::span<double> row) {
  const std::size_t start = table / kLaneTables * kLaneTables * row.size() + table % kLaneTables;
  for (std::size_t bin = 0; bin < row.size(); ++bin) row[bin] = lanes[start + bin * kLaneTables];
}

std::optional<AdditiveStatistic::EmptyTerm> empty_term_of(const Statistic* statistic) {
  const auto* const additive = dynamic_cast<const AdditiveStatistic*>(statistic);
  return additive ? additive->empty_bin_term() : std::nullopt;
}

double occupied_cells(const FittedTable& table) {
  double occupied = 0;
  for (const double expected : table.expected) occupied += std::min(expected, 1.0);
  return occupied;
}

double refitting_nanoseconds(const FittedTable& table) {
  return (table.arranges() ? 10 * static_cast<double>(table.bins()) : 0) +
         (table.refits() ? table.model->fitting_nanoseconds() : 0);
}

double scoring_nanoseconds(const FittedTable& table, std::span<const Statistic* const> statistics,
                           bool few_draws) {
  const auto bins = static_cast<double>(table.bins());
  double dense =
      table.arranges() || needs_refits(table, statistics) ? refitting_nanoseconds(table) : 0;
  std::optional<double> sparse = sparse_refitting_nanoseconds(table, statistics);
  if (few_draws && dense == 0) sparse = 0;
  const double occupied = sparse ? occupied_cells(table) : 0;
  for (const Statistic* statistic : statistics) {
    dense += statistic->scoring_nanoseconds(bins);
    const auto own = sparse ? statistic->sparse_nanoseconds(bins, occupied) : std::nullopt;
    sparse = own ? std::optional(*sparse + *own) : std::nullopt;
  }
  return sparse.value_or(dense);
}

}  // namespace rmsgof
