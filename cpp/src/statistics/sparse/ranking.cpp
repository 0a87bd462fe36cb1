#include "statistics/sparse/ranking.hpp"

#include <algorithm>
#include <array>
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

void radix_sort(std::vector<Entry>& entries) {
  constexpr unsigned kDigitBits = 11;
  constexpr std::size_t kDigits = 1 << kDigitBits, kEntriesPerCheckpoint = 1 << 20;
  std::vector<Entry> moved(entries.size());
  for (unsigned shift = 0; shift < 64; shift += kDigitBits) {
    const auto digit = [shift](const Entry& entry) { return (entry.bits >> shift) % kDigits; };
    std::array<std::uint32_t, kDigits> next{};
    for (const Entry& entry : entries) ++next[digit(entry)];
    std::exclusive_scan(next.begin(), next.end(), next.begin(), std::uint32_t{0});
    for (std::size_t i = 0; i < entries.size(); ++i) {
      if (i % kEntriesPerCheckpoint == 0) checkpoint();
      moved[next[digit(entries[i])]++] = entries[i];
    }
    entries.swap(moved);
  }
}

void sort_entries(std::vector<Entry>& entries) {
  constexpr std::size_t kFewEntries = 1024;
  if (std::is_sorted(entries.begin(), entries.end())) return;
  if (std::is_sorted(entries.rbegin(), entries.rend())) {
    std::ranges::reverse(entries);
  } else if (entries.size() < kFewEntries) {
    std::sort(entries.begin(), entries.end());
  } else {
    radix_sort(entries);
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
  sort_entries(entries);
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
