// Limit laws of the RMS statistic for table models, whose many parameters have a known structure.
//
// Each function returns log P(X >= x[i]) for row i of its inputs, which hold x.size() rows. A row
// need only be proportional to the probabilities, and may hold zeros. `threads` = 0 uses all cores.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "rmsgof/law.hpp"

namespace rmsgof {

inline constexpr std::size_t kMaxLimitAlleles = 1200;

/// Independence in a two-way table, from its fitted margins.
std::vector<LogValue> independence_logsf(std::span<const double> x,
                                         std::span<const double> row_probabilities,
                                         std::span<const double> column_probabilities,
                                         unsigned threads = 1);

/// Hardy-Weinberg proportions, from the fitted allele probabilities.
std::vector<LogValue> hardy_weinberg_logsf(std::span<const double> x,
                                           std::span<const double> allele_probabilities,
                                           unsigned threads = 1);

/// Symmetry of a square table, from the fitted table. `weights` holds one per cell, or nothing.
std::vector<LogValue> symmetry_logsf(std::span<const double> x,
                                     std::span<const double> expected_tables,
                                     std::span<const double> weights = {}, unsigned threads = 1);

}  // namespace rmsgof
