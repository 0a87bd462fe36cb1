#include "rmsgof/tables.hpp"

#include <stdexcept>
#include <string>

#include "engine/table_kernels.hpp"
#include "runtime/require.hpp"
#include "runtime/sizes.hpp"

namespace rmsgof {
namespace {

template <class TotalOfRow>
bool total_rows(std::size_t size, std::span<double> totals, TotalOfRow total_of_row) {
  require(totals.empty() ? size == 0 : size % totals.size() == 0, "counts must hold whole rows");
  const std::size_t bins = totals.empty() ? 0 : size / totals.size();
  for (std::size_t row = 0; row < totals.size(); ++row) {
    totals[row] = total_of_row(row * bins, bins);
    if (totals[row] < 0) return false;
  }
  return true;
}

}  // namespace

double checked_total(std::span<const double> counts) {
  const double total = table_kernels().total_counts(counts.data(), counts.size());
  require(total >= 0, "counts must be whole, non-negative and add up to at most 2^53");
  return total;
}

double checked_mass(std::span<const double> weights) {
  const double mass = table_kernels().total_weights(weights.data(), weights.size());
  require(mass >= 0, "probabilities and expected counts must be non-negative, with a finite sum");
  return mass;
}

void check_tables(const Tables& tables) {
  check_bin_count(tables.bins);
  require(tables.counts.size() % tables.bins == 0, "counts must hold whole rows");
  require(tables.expected.size() == tables.bins || tables.expected.size() == tables.counts.size(),
          "expected counts must hold one row, or one per table");
  require(tables.log_expected.empty() || tables.log_expected.size() == tables.expected.size(),
          "log_expected must be empty or as long as expected");
  std::size_t row = 0;
  try {
    for (; row < tables.rows(); ++row) {
      checked_total(tables.counts_of(row));
      if (row > 0 && tables.expected_stride() == 0) continue;
      require(checked_mass(tables.expected_of(row)) <= 2 * kMaxDraws,
              "expected counts must add up to at most 2^53");
    }
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument("table " + std::to_string(row) + ": " + error.what());
  }
}

bool import_counts(std::span<const std::int64_t> counts, std::span<double> out,
                   std::span<double> totals) {
  require(out.size() == counts.size(), "out must be as long as counts");
  return total_rows(counts.size(), totals, [&](std::size_t start, std::size_t bins) {
    return table_kernels().import_counts(counts.data() + start, bins, out.data() + start);
  });
}

bool total_counts(std::span<const double> counts, std::span<double> totals) {
  return total_rows(counts.size(), totals, [&](std::size_t start, std::size_t bins) {
    return table_kernels().total_counts(counts.data() + start, bins);
  });
}

}  // namespace rmsgof
