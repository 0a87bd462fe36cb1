#include "exact/margin_network.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <optional>

#include "rmsgof/exact.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof::exact {
namespace {

struct Node {
  /// What is left of the crossing margins, as the digits of one number. It decides the other field.
  std::uint64_t key;
  double left_in_stage;
};

// Numbers the distinct nodes of a level, through an open-addressed hash table.
class Level {
 public:
  std::vector<Node> nodes;

  std::uint32_t number(Node node) {
    if (2 * nodes.size() >= slots_.size()) {
      slots_.assign(std::max<std::size_t>(64, 4 * slots_.size()), kFree);
      for (std::uint32_t i = 0; i < nodes.size(); ++i) slot_of(nodes[i].key) = i;
    }
    std::uint32_t& slot = slot_of(node.key);
    if (slot == kFree) {
      slot = static_cast<std::uint32_t>(nodes.size());
      nodes.push_back(node);
    }
    return slot;
  }

 private:
  static constexpr std::uint32_t kFree = ~std::uint32_t{0};

  std::uint32_t& slot_of(std::uint64_t key) {
    std::size_t i = key * 0x9E3779B97F4A7C15 >> (64 - std::countr_zero(slots_.size()));
    while (slots_[i] != kFree && nodes[slots_[i]].key != key) i = (i + 1) & (slots_.size() - 1);
    return slots_[i];
  }

  std::vector<std::uint32_t> slots_;
};

// Past these, terms are not worth comparing, or the keys of sorted margins could overflow.
constexpr double kMostExchangedDraws = 1000;
constexpr std::size_t kMostExchangedCrosses = 8;

// Some statistics cannot tell a two-way table's crossing margins apart: within a stage, the cells'
// terms differ by a constant plus a multiple of the count, and that multiple is the same in every
// stage. G and the likelihood are such. Every cell can then borrow the terms of the middle one in
// its stage, which changes every table's sum by the same amount. Returns that amount, less its
// error and plus it.
std::optional<Range> exchange_shift(const Support& support, const AdditiveStatistic& statistic) {
  const std::size_t crosses = support.crosses;
  if (crosses < 3 || crosses > kMostExchangedCrosses || support.margins.size() == crosses ||
      support.margins[crosses - 1] > std::min(kMostExchangedDraws, std::exp2(61.0 / crosses) - 1)) {
    return {};
  }
  std::vector<double> slopes(crosses), left = support.margins;
  double shift = 0, size = 0;
  for (std::size_t index = 0; index < support.cells.size(); ++index) {
    const Cell &cell = support.cells[index],
               &middle = support.cells[index - cell.cross + crosses / 2];
    const auto gap = [&](double count) {
      return middle.term(statistic, count) - cell.term(statistic, count);
    };
    if (index < crosses) slopes[index] = gap(1) - gap(0);
    const double most = std::min(support.margins[cell.stage], support.margins[cell.cross]);
    for (double count = 1; count <= most; ++count) {
      const double error = gap(count) - gap(0) - slopes[cell.cross] * count;
      const double scale = std::abs(cell.term(statistic, count)) + std::abs(gap(0)) + count;
      if (!(std::abs(error) <= 1e-13 * scale)) return {};
    }
    // Any one table will do to measure the change.
    const double count = std::clamp(std::round(cell.expected), support.range(index, left).least,
                                    support.range(index, left).most);
    left[cell.stage] -= count;
    left[cell.cross] -= count;
    shift += gap(count);
    size += std::abs(gap(count)) + count;
  }
  return Range{shift - 1e-14 * size, shift + 1e-14 * size};
}

// The key of these remainders once `count` leaves the one at `place`, with those up to there
// sorted.
std::uint64_t sorted_key(std::uint64_t key, std::span<const std::uint64_t> strides,
                         std::span<const double> left, std::size_t place, double count) {
  const auto value = static_cast<std::uint64_t>(left[place] - count);
  key -= static_cast<std::uint64_t>(count) * strides[place];
  for (; place > 0 && left[place - 1] > static_cast<double>(value); --place) {
    key += (static_cast<std::uint64_t>(left[place - 1]) - value) *
           (strides[place] - strides[place - 1]);
  }
  return key;
}

// If the crossing margins are `exchangeable`, nodes that differ only in their order are one.
Network margin_network(const Support& support, const AdditiveStatistic& statistic,
                       bool exchangeable, const WorkLimit& limit) {
  std::vector<std::uint64_t> strides(support.margins.size()), radices(support.crosses);
  std::uint64_t keys = 1, full = 0;
  for (std::size_t i = 0; i < support.crosses; ++i) {
    const double radix = support.margins[exchangeable ? support.crosses - 1 : i] + 1;

    strides[i] = keys;
    full += keys * static_cast<std::uint64_t>(support.margins[i]);
    keys *= radices[i] = static_cast<std::uint64_t>(radix);
  }
  std::vector<Node> nodes{{full, 0}};
  std::vector<double> left = support.margins;
  const auto read = [&](const Node& node) {
    for (std::uint64_t i = 0, key = node.key; i < support.crosses; key /= radices[i++]) {
      left[i] = static_cast<double>(key % radices[i]);
    }
  };
  std::vector<Range> ranges;
  Network network(support.cells.size());
  double size = 0;
  for (std::size_t index = 0; index < network.size(); ++index) {
    const Cell& cell = support.cells[index];
    const bool opens_stage = index == 0 || support.cells[index - 1].stage != cell.stage;
    Range all{kInfinity, 0};
    double edges = 0;
    ranges.clear();
    for (Node& node : nodes) {
      if (opens_stage) node.left_in_stage = support.margins[cell.stage];
      left[cell.stage] = node.left_in_stage;
      read(node);
      const Range range = ranges.emplace_back(support.range(index, left));
      all = {std::min(all.least, range.least), std::max(all.most, range.most)};
      edges += range.most - range.least + 1;
    }
    // Until the middle, the layers to come are about as large as this one.
    size += edges + (all.most - all.least);
    const auto to_middle = static_cast<double>(network.size() / 2) - static_cast<double>(index);
    if (size + edges * std::max(to_middle, 0.0) > limit.edges) throw TooLarge();

    Layer& layer = network[index];
    const Cell& representative =
        exchangeable ? support.cells[index - cell.cross + support.crosses / 2] : cell;
    for (double count = all.least; count <= all.most; ++count) {
      layer.choices.push_back({representative.term(statistic, count),
                               Mass::from_log(representative.log_weight(count))});
    }
    layer.edges.reserve(static_cast<std::size_t>(edges));
    const std::uint64_t stride = strides[cell.cross] + strides[cell.stage];
    Level next;
    for (std::uint32_t from = 0; from < nodes.size(); ++from) {
      if (exchangeable) read(nodes[from]);
      for (double count = ranges[from].least; count <= ranges[from].most; ++count) {
        const std::uint64_t key = nodes[from].key;
        const Node node{exchangeable ? sorted_key(key, strides, left, cell.cross, count)
                                     : key - stride * static_cast<std::uint64_t>(count),
                        nodes[from].left_in_stage - count};
        layer.edges.push_back(
            {from, next.number(node), static_cast<std::uint32_t>(count - all.least)});
      }
    }
    nodes = std::move(next.nodes);
    layer.nodes = nodes.size();
    if (edges > 1000 || index % 256 == 255) checkpoint();
  }
  return network;
}

}  // namespace

bool has_margin_network(const Support& support) {
  double keys = 1;
  for (std::size_t i = 0; i < support.crosses; ++i) keys *= support.margins[i] + 1;
  return keys <= 0x1p62;
}

Mass margin_tail(const Support& support, const AdditiveStatistic& statistic, Threshold threshold,
                 WorkEstimate estimate, const WorkLimit& limit) {
  if (!has_margin_network(support)) throw TooLarge();
  const std::optional<Range> shift = exchange_shift(support, statistic);
  const Network network = margin_network(support, statistic, shift.has_value(), limit);
  if (shift) {
    threshold = {threshold.reaching + shift->least,
                 threshold.passing + (threshold.halves_ties() ? shift->most : shift->least)};
  }
  return network_tail(network, threshold, estimate, limit);
}

}  // namespace rmsgof::exact
