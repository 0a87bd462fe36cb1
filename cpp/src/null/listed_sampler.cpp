#include "null/listed_sampler.hpp"

#include <algorithm>
#include <cmath>

#include "exact/enumerator.hpp"

namespace rmsgof {

ListedSampler::ListedSampler(std::vector<double> tables, std::span<const double> probabilities)
    : Sampler(tables.size() / probabilities.size()),
      tables_(std::move(tables)),
      choice_(probabilities) {}

void ListedSampler::draw_apart(Stream& stream, std::size_t rows, double* counts,
                               std::size_t stride) const {
  std::uint32_t chosen[padded(kMaxTablesPerDraw)];
  choice_.draw(stream, chosen, rows);
  sampling_kernels().copy_rows(tables_.data(), chosen, rows, bins(), counts, stride);
}

std::unique_ptr<ListedSampler> ListedSampler::if_worthwhile(const FittedTable& table,
                                                            std::uint64_t tables) {
  if (!table.model || !(table.model->margins().all_fixed || table.model->conditioning()))
    return nullptr;
  // Listing a table costs about as much as drawing one afresh, and the list should stay in cache.
  constexpr double kMostCells = 1 << 17, kLooseness = 4;
  const double most =
      std::min(static_cast<double>(tables) / 8, kMostCells / static_cast<double>(table.bins()));
  if (most < 2 || exact::log_table_count(table) > std::log(kLooseness * most)) return nullptr;
  const auto list = exact::enumerate_tables(table, exact::WorkLimit());
  std::vector<double> listed, probabilities;
  do {
    if (static_cast<double>(probabilities.size()) >= most) return nullptr;
    listed.insert(listed.end(), list->table().begin(), list->table().end());
    probabilities.push_back(std::exp(list->log_probability()));
  } while (list->advance());
  return std::make_unique<ListedSampler>(std::move(listed), probabilities);
}

}  // namespace rmsgof
