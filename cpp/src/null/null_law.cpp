#include "null/null_law.hpp"

#include <algorithm>

#include "null/conditioning.hpp"
#include "null/listed_sampler.hpp"
#include "numeric/sums.hpp"
#include "random/scatter.hpp"

namespace rmsgof {

std::unique_ptr<Sampler> null_sampler(const FittedTable& table, std::uint64_t tables) {
  if (auto listed = ListedSampler::if_worthwhile(table, tables)) return listed;
  return table.model ? table.model->sampler(table.counts, table.expected, table.sampling, tables)
                     : unconditional_sampler(table.counts, table.expected, table.sampling, tables);
}

std::optional<Margins> kept_margins(const FittedTable& table) {
  if (!table.model) return Margins{};
  // A model that declares its margins fixed vouches for its sampler, and saves making one.
  if (const Margins declared = table.model->margins(); declared.any_fixed()) return declared;
  return null_sampler(table, 1)->kept_margins();
}

bool is_composite(const FittedTable& table) {
  return table.model && table.sampling == Sampling::multinomial &&
         (table.strata() > 1 || table.model->conditioning());
}

bool is_law_known(const FittedTable& table) {
  if (!is_composite(table)) return kept_margins(table).has_value();
  for (std::size_t i = 0; table.strata() > 1 && i < table.strata(); ++i) {
    if (const FittedTable own = table.stratum(i); own.draws > 0) return is_law_known(own);
  }
  return true;
}

DrawingCost drawing_cost(const FittedTable& table) {
  if (is_composite(table) && table.strata() > 1) {
    double total = 0;
    for (std::size_t i = 0; i < table.strata(); ++i)
      total += 5 + drawing_cost(table.stratum(i)).nanoseconds;
    return {total, false};
  }
  const auto cells = static_cast<double>(table.bins());
  const double draws = table.fixes_total() ? table.draws : sum(table.expected);
  if (is_composite(table)) return {kConditionedCellNanoseconds * cells, false};
  // A hypergeometric variate per cell, or an urn from which the draws come singly.
  if (table.model && table.model->margins().any_fixed()) {
    return {std::min(60 * cells, 2 * cells + 10 * draws), false};
  }
  // One look-up per draw, which is likely to miss the cache.
  if (4 * draws < cells) return {15 * draws, true};
  // A long tail is drawn so too, after the bins that expect many draws.
  if (const auto split = split_for_scatter(table.expected, draws)) return {15 * split->work, true};
  // One look-up per bin while the tables fit in the cache, and otherwise one per draw, or one
  // binomial variate per bin.
  return {cells * draws < 1e10 ? 4 * cells : std::min(cells + 3 * draws, 40 * cells), false};
}

}  // namespace rmsgof
