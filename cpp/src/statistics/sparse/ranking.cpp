#include "statistics/sparse/ranking.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "rmsgof/runtime.hpp"
#include "rmsgof/sparse.hpp"

namespace rmsgof {
namespace {

// Positive doubles are in the order of their bit patterns.
struct Entry {
  std::uint64_t bits;
  std::uint32_t cell;

  friend bool operator<(const Entry& a, const Entry& b) {
    return a.bits != b.bits ? a.bits < b.bits : a.cell < b.cell;
  }
};

// A radix sort on the leading bits that differ, which soon has pieces that fit the cache. Entries
// with equal bits come in the order of their cells, and stay so.
void sort_entries(std::span<Entry> entries, std::span<Entry> spare) {
  constexpr std::size_t kFewEntries = 24, kMostDigits = 1 << 10, kEntriesPerCheckpoint = 1 << 12;
  if (entries.size() <= kFewEntries) return std::sort(entries.begin(), entries.end());
  const auto [least, most] = std::ranges::minmax(entries, {}, &Entry::bits);
  if (least.bits == most.bits) return;
  const std::uint64_t start = least.bits, range = most.bits - start;
  const auto shift = std::bit_width(range / std::min(entries.size(), kMostDigits));
  const auto digit = [=](const Entry& entry) { return (entry.bits - start) >> shift; };
  std::vector<std::uint32_t> next((range >> shift) + 1);
  for (const Entry& entry : entries) ++next[digit(entry)];
  std::exclusive_scan(next.begin(), next.end(), next.begin(), std::uint32_t{0});
  for (std::size_t i = 0; i < entries.size(); ++i) {
    if ((i + 1) % kEntriesPerCheckpoint == 0) checkpoint();
    spare[next[digit(entries[i])]++] = entries[i];
  }
  std::ranges::copy(spare.first(entries.size()), entries.begin());
  std::size_t first = 0;
  for (const std::size_t last : next) {
    if (last - first > 1) sort_entries(entries.subspan(first, last - first), spare);
    first = last;
  }
}

}  // namespace

Ranking::Ranking(std::span<const double> expected_by_cell) {
  std::vector<Entry> entries;
  entries.reserve(expected_by_cell.size());
  for (std::uint32_t cell = 0; cell < expected_by_cell.size(); ++cell) {
    if (expected_by_cell[cell] >= kNegligibleExpected) {
      entries.push_back({std::bit_cast<std::uint64_t>(expected_by_cell[cell]), cell});
    } else {
      negligible.push_back(cell);
    }
  }
  if (std::is_sorted(entries.rbegin(), entries.rend())) {
    std::ranges::reverse(entries);
  } else if (!std::is_sorted(entries.begin(), entries.end())) {
    std::vector<Entry> spare(entries.size());
    sort_entries(entries, spare);
  }
  cells.resize(entries.size());
  expected.resize(entries.size());
  for (std::size_t rank = 0; rank < entries.size(); ++rank) {
    cells[rank] = entries[rank].cell;
    expected[rank] = std::bit_cast<double>(entries[rank].bits);
  }
}

bool Ranking::refuted_by(std::span<const double> counts) const {
  return std::ranges::any_of(negligible, [&](std::uint32_t cell) { return counts[cell] > 0; });
}

}  // namespace rmsgof
