#include "rmsgof/frequencies.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include "numeric/constants.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/runtime.hpp"
#include "rmsgof/statistics.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
// Frequencies are read in pieces that stay in the cache between their several passes: a group of
// short rows, or part of a long one.
constexpr std::size_t kPiece = 2048;

// The engine's statistics have terms that are never negative. The textbook form exceeds them by
// this multiple of the difference of the totals.
double excess_per_draw(double lambda) {
  return lambda == 1 ? 0 : lambda == -1 ? -2 : 2 / (lambda + 1);
}

// A short row is not worth the call of a kernel.
double total(std::span<const double> values) {
  return values.size() < 24 ? std::accumulate(values.begin(), values.end(), 0.0) : sum(values);
}

struct RowSums {
  double observed = 0, expected = 0, statistic = 0;
  std::size_t cells = 0;
  bool negative = false, impossible = false;
};

void add_piece(const AdditiveStatistic& statistic, const Tables& piece, std::span<double> scratch,
               std::span<RowSums> rows) {
  statistic.sum_terms(piece, {}, scratch);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const auto observed = piece.counts_of(row), expected = piece.expected_of(row);
    RowSums& sums = rows[row];
    std::size_t cells = 0;
    for (std::size_t i = 0; i < piece.bins; ++i) cells += (observed[i] >= 0) * (expected[i] > 0);
    if (cells < piece.bins) {
      for (std::size_t i = 0; i < piece.bins; ++i) {
        const bool impossible = expected[i] == 0 && observed[i] > 0;
        sums.negative |= observed[i] < 0 || expected[i] < 0;
        sums.impossible |= impossible;
        cells += impossible;
      }
    }
    // The kernel leaves the terms that need care to `score`.
    if (!std::isfinite(scratch[row]) && !sums.negative) {
      statistic.score(piece.slice(row, 1), scratch.subspan(row, 1));
    }
    sums.statistic += scratch[row];
    sums.cells += cells;
  }
}

// Returns the row's statistic, and notes what is unusual about it.
double finish(const RowSums& sums, double lambda, FrequencyFindings& found) {
  const double both = sums.observed + sums.expected;
  if (sums.negative || !std::isfinite(both)) {
    (std::isnan(both) && !sums.negative ? found.nan : found.invalid) = true;
    return kNaN;
  }
  if (sums.cells == 0) {
    found.empty = true;
    return kNaN;
  }
  found.impossible |= sums.impossible;
  found.infinite |= std::isinf(sums.statistic);
  const double least = std::min(sums.observed, sums.expected), gap = sums.observed - sums.expected;
  // A gap that rounding alone explains would only add noise.
  if (std::abs(gap) <= 8 * kEpsilon * least) return sums.statistic;
  found.mismatch = std::max(found.mismatch, std::abs(gap) / least);
  return sums.statistic + excess_per_draw(lambda) * gap;
}

}  // namespace

FrequencyFindings score_frequencies(std::span<const double> observed,
                                    std::span<const double> expected, double lambda,
                                    std::span<double> statistics, std::span<double> cells) {
  const std::size_t rows = statistics.size(), bins = rows == 0 ? 0 : observed.size() / rows;
  require(cells.size() == rows && observed.size() == rows * bins,
          "observed, statistics and cells must have the same number of rows");
  const bool uniform = expected.empty(), shared = expected.size() == bins;
  require(uniform || shared || rows == 0 || expected.size() == observed.size(),
          "expected must hold no row, one row, or one per row of observed");
  const auto statistic = power_divergence(lambda);
  const double shared_total = shared ? total(expected) : 0;

  const std::size_t width = std::clamp<std::size_t>(bins, 1, kPiece);
  const std::size_t group = std::min(kPiece / width, rows);
  std::vector<double> means(uniform ? group * width : 0);
  std::vector<RowSums> all_sums(group);
  FrequencyFindings found;
  std::size_t pieces = 0;
  for (std::size_t first = 0; first < rows; first += group) {
    const auto sums = std::span(all_sums).first(std::min(group, rows - first));
    for (std::size_t i = 0; i < sums.size(); ++i) {
      const std::size_t start = (first + i) * bins;
      const double drawn = total(observed.subspan(start, bins));
      sums[i] = {drawn, uniform  ? drawn
                        : shared ? shared_total
                                 : total(expected.subspan(start, bins))};
      if (uniform && bins > 0) {
        std::fill_n(&means[i * width], width, drawn / static_cast<double>(bins));
      }
    }
    for (std::size_t bin = 0; bin < bins; bin += width) {
      const std::size_t size = std::min(width, bins - bin), start = first * bins + bin;
      const auto own = observed.subspan(start, sums.size() * size);
      const auto against = uniform  ? std::span<const double>(means).first(own.size())
                           : shared ? expected.subspan(bin, size)
                                    : expected.subspan(start, own.size());
      add_piece(*statistic, {size, own, against}, statistics.subspan(first, sums.size()), sums);
      if (++pieces % 64 == 0) checkpoint();
    }
    for (std::size_t i = 0; i < sums.size(); ++i) {
      statistics[first + i] = finish(sums[i], lambda, found);
      cells[first + i] = static_cast<double>(sums[i].cells);
    }
  }
  return found;
}

}  // namespace rmsgof
