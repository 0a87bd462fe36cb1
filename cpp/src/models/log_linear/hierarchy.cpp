#include "models/log_linear/hierarchy.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "linalg/cholesky.hpp"
#include "models/table_model.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof {

std::vector<double> TableMargin::totals(std::span<const double> table) const {
  std::vector<double> sums(size);
  for (std::size_t cell = 0; cell < table.size(); ++cell) sums[places[cell]] += table[cell];
  return sums;
}

Hierarchy::Hierarchy(const std::vector<std::size_t>& shape,
                     const std::vector<std::vector<std::size_t>>& margins)
    : shape_(shape) {
  require(!shape.empty() && shape.size() <= 24, "the table must have between 1 and 24 axes");
  require(!margins.empty(), "there must be at least one margin");
  for (const std::size_t side : shape) cells_ = table_cells(cells_, side);
  require(cells_ <= kMaxBins / margins.size(),
          "the cells times the margins must be at most 200,000,000");
  for (const auto& axes : margins) {
    std::uint32_t mask = 0;
    for (const std::size_t axis : axes) {
      require(axis < shape.size(), "a margin names an axis that the table lacks");
      mask |= 1u << axis;
    }
    margins_.push_back(margin_of(mask));
  }
  choose_order();
}

TableMargin Hierarchy::margin_of(std::uint32_t axes) const {
  TableMargin margin{axes, 1, std::vector<std::uint32_t>(cells_), {0}};
  for (std::size_t axis = 0; axis < shape_.size(); ++axis) {
    const auto side = static_cast<std::uint32_t>(shape_[axis]);
    const bool kept = axes >> axis & 1;
    std::vector<std::uint32_t> longer;
    longer.reserve(margin.places.size() * side);
    for (const std::uint32_t place : margin.places) {
      for (std::uint32_t i = 0; i < side; ++i) longer.push_back(kept ? place * side + i : place);
    }
    margin.places = std::move(longer);
    margin.size *= kept ? side : 1;
  }
  std::vector<std::uint32_t> filled(margin.size);
  for (std::uint32_t cell = 0; cell < cells_; ++cell) {
    const std::uint32_t place = margin.places[cell];
    margin.members[place * (cells_ / margin.size) + filled[place]++] = cell;
  }
  return margin;
}

// Peels off, one by one, a margin that shares with the others only what one of them has. If none is
// left, the reverse of that order has the running intersection property.
void Hierarchy::choose_order() {
  const auto axes = [&](std::size_t i) { return margins_[i].axes; };
  for (std::size_t i = 0; i < margins_.size(); ++i) {
    const auto contains = [&](const TableMargin& other) {
      return (axes(i) & ~other.axes) == 0 && (other.axes != axes(i) || &other < &margins_[i]);
    };
    if (std::ranges::none_of(margins_, contains)) order_.push_back(i);
  }
  for (std::size_t left = order_.size(); left > 1; --left) {
    const auto rest = std::span(order_).first(left);
    std::uint32_t shared = 0;
    const auto leaf = std::ranges::find_if(rest, [&](std::size_t i) {
      shared = 0;
      for (const std::size_t j : rest) shared |= j == i ? 0 : axes(i) & axes(j);
      return std::ranges::any_of(rest,
                                 [&](std::size_t j) { return j != i && (shared & ~axes(j)) == 0; });
    });
    if (leaf == rest.end()) return;
    std::swap(*leaf, rest.back());
    separators_.push_back(shared);
  }
  decomposable_ = true;
}

std::size_t Hierarchy::margin_cells() const {
  std::size_t total = 0;
  for (const TableMargin& margin : margins_) total += margin.size;
  return total;
}

// Each set of axes within a margin is one interaction.
double Hierarchy::full_rank() const {
  std::uint32_t varying = 0;
  for (std::size_t axis = 0; axis < shape_.size(); ++axis) varying |= (shape_[axis] > 1) << axis;
  std::vector<bool> counted(std::size_t{1} << shape_.size());
  double total = 1;
  for (const TableMargin& margin : margins_) {
    const std::uint32_t all = margin.axes & varying;
    for (std::uint32_t axes = all; axes != 0; axes = (axes - 1) & all) {
      if (counted[axes]) continue;
      counted[axes] = true;
      double terms = 1;
      for (std::size_t axis = 0; axis < shape_.size(); ++axis)
        terms *= axes >> axis & 1 ? static_cast<double>(shape_[axis] - 1) : 1;
      total += terms;
    }
  }
  return total;
}

// A' W A, for the indicators A of the margins' cells. A cell adds to one entry per pair of margins.
std::vector<double> Hierarchy::gram_matrix(std::span<const double> weights,
                                           std::size_t& size) const {
  constexpr std::size_t kMostMarginCells = 3000;
  std::vector<std::size_t> starts;
  size = 0;
  for (const std::size_t i : order_) starts.push_back(std::exchange(size, size + margins_[i].size));
  require(size <= kMostMarginCells,
          "this model has no closed form here, and its margins have more than 3000 cells");
  std::vector<double> matrix(size * size);
  for (std::size_t a = 0; a < order_.size(); ++a) {
    for (std::size_t b = 0; b <= a; ++b) {
      const auto &rows = margins_[order_[a]].places, &columns = margins_[order_[b]].places;
      for (std::size_t cell = 0; cell < cells_; ++cell)
        matrix[(starts[a] + rows[cell]) * size + starts[b] + columns[cell]] += weights[cell];
    }
  }
  return matrix;
}

double Hierarchy::rank(std::span<const double> weights, bool only_margins_vanish) const {
  if (count_nonzero(weights) == static_cast<double>(cells_)) return full_rank();
  if (decomposable_ && only_margins_vanish) {
    double total = 0;
    for (const std::size_t i : order_) total += count_nonzero(margins_[i].totals(weights));
    for (const std::uint32_t axes : separators_)
      total -= count_nonzero(margin_of(axes).totals(weights));
    return total;
  }
  std::vector<double> positive(cells_);
  std::ranges::transform(weights, positive.begin(), [](double weight) { return weight > 0; });
  std::size_t size;
  std::vector<double> matrix = gram_matrix(positive, size);
  return static_cast<double>(Cholesky(std::move(matrix), size).rank());
}

std::vector<double> Hierarchy::leverages(std::span<const double> expected,
                                         bool only_margins_vanish) const {
  std::vector<double> shares(cells_);
  if (decomposable_ && only_margins_vanish) {
    const auto add = [&](const TableMargin& margin, double sign) {
      const std::vector<double> totals = margin.totals(expected);
      for (std::size_t cell = 0; cell < cells_; ++cell) {
        if (expected[cell] > 0) shares[cell] += sign * expected[cell] / totals[margin.places[cell]];
      }
    };
    for (const std::size_t i : order_) add(margins_[i], 1);
    for (const std::uint32_t axes : separators_) add(margin_of(axes), -1);
    return shares;
  }
  std::size_t size;
  std::vector<double> matrix = gram_matrix(expected, size);
  const Cholesky factor(std::move(matrix), size);
  // Whitening is linear, so a cell's indicators can be whitened one by one.
  std::vector<double> whitened(size * size), own(size);
  for (std::size_t i = 0; i < size; ++i) {
    checkpoint();
    whitened[i * size + i] = 1;
    factor.whiten({&whitened[i * size], size}, i);
  }
  for (std::size_t cell = 0; cell < cells_; ++cell) {
    if (cell % 256 == 255) checkpoint();
    std::ranges::fill(own, 0.0);
    for (std::size_t start = 0; const std::size_t i : order_) {
      const double* const row = &whitened[(start + margins_[i].places[cell]) * size];
      for (std::size_t j = start; j < size; ++j) own[j] += row[j];
      start += margins_[i].size;
    }
    shares[cell] = expected[cell] * dot(own, own);
  }
  return shares;
}

}  // namespace rmsgof
