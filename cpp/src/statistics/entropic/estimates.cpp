// Unbiased estimates of the entropic moments and of the generalised Simpson indices.
#include <algorithm>
#include <numeric>

#include "numeric/sort_counts.hpp"
#include "rmsgof/entropic.hpp"
#include "runtime/require.hpp"
#include "statistics/entropic/moment_series.hpp"

namespace rmsgof {
namespace {

// The distinct positive counts, and how many letters have each.
struct CountSpectrum {
  std::vector<double> counts, letters;

  explicit CountSpectrum(std::span<const double> all) {
    std::vector<double> sorted(all.begin(), all.end());
    sort_descending(sorted);
    for (const double count : sorted) {
      if (count == 0) break;
      if (counts.empty() || counts.back() != count) {
        counts.push_back(count);
        letters.push_back(0);
      }
      ++letters.back();
    }
  }
};

void check_orders(std::span<const std::uint64_t> orders, double least, double most) {
  for (const std::uint64_t order : orders) {
    require(order <= kMaxMomentOrder, "an order must be at most 100,000,000");
    require(least <= static_cast<double>(order) && static_cast<double>(order) <= most,
            "no unbiased estimate of this order exists for this number of draws");
  }
}

// The series at each of the orders. Order 0 gives 1.
std::vector<double> falling_sums(std::span<const double> bases, std::span<const double> weights,
                                 double total, std::span<const std::uint64_t> orders) {
  std::vector<std::size_t> ascending(orders.size());
  std::iota(ascending.begin(), ascending.end(), std::size_t{0});
  if (!std::ranges::is_sorted(orders)) {
    std::ranges::sort(ascending, {}, [&](std::size_t i) { return orders[i]; });
  }
  std::vector<double> scratch, values(orders.size());
  MomentSeries series(bases, weights, total, 1, scratch);
  MomentSeries::Stride stride;
  stride.fill(1);
  std::uint64_t reached = 0;
  for (const std::size_t i : ascending) {
    for (; reached < orders[i]; reached += kMomentStride) {
      if (stride.back() == 0) return values;
      stride = series.next();
    }
    values[i] = stride[kMomentStride - 1 - (reached - orders[i])];
  }
  return values;
}

}  // namespace

std::vector<double> moment_estimates(std::span<const double> counts,
                                     std::span<const std::uint64_t> orders) {
  const double draws = checked_total(counts);
  check_orders(orders, 1, draws);
  const CountSpectrum spectrum(counts);
  return falling_sums(spectrum.counts, spectrum.letters, draws, orders);
}

// Chen's (2.10): each letter gives y / n times the product over j < v of (n - y - j) / (n - 1 - j).
std::vector<double> simpson_estimates(std::span<const double> counts,
                                      std::span<const std::uint64_t> orders) {
  const double draws = checked_total(counts);
  check_orders(orders, 0, draws - 1);
  const CountSpectrum spectrum(counts);
  std::vector<double> others, shares;
  for (std::size_t i = 0; i < spectrum.counts.size(); ++i) {
    others.push_back(draws - spectrum.counts[i]);
    shares.push_back(spectrum.letters[i] * spectrum.counts[i] / draws);
  }
  return falling_sums(others, shares, draws - 1, orders);
}

}  // namespace rmsgof
