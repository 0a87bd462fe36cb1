#include "exact/margin_network.hpp"

#include <algorithm>
#include <bit>

#include "rmsgof/exact.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof::exact {
namespace {

struct Node {
  /// What is left of the crossing margins, as the digits of one number. It decides the other field.
  std::uint64_t key;
  double left_in_strip;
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

}  // namespace

Network margin_network(const Support& support, const AdditiveStatistic& statistic) {
  std::vector<std::uint64_t> strides(support.margins.size()), radices(support.crosses);
  std::uint64_t keys = 1;
  for (std::size_t i = 0; i < support.crosses; ++i) {
    if (static_cast<double>(keys) * (support.margins[i] + 1) > 0x1p62) throw TooLarge();
    strides[i] = keys;
    keys *= radices[i] = static_cast<std::uint64_t>(support.margins[i]) + 1;
  }
  std::vector<Node> nodes{{keys - 1, 0}};
  std::vector<double> left = support.margins;
  std::vector<Range> ranges;
  Network network(support.cells.size());
  double size = 0;
  for (std::size_t index = 0; index < network.size(); ++index) {
    const Cell& cell = support.cells[index];
    const bool opens_strip = index == 0 || support.cells[index - 1].strip != cell.strip;
    Range all{kInfinity, 0};
    double edges = 0;
    ranges.clear();
    for (Node& node : nodes) {
      if (opens_strip) node.left_in_strip = support.margins[cell.strip];
      left[cell.strip] = node.left_in_strip;
      for (std::uint64_t i = 0, key = node.key; i < support.crosses; key /= radices[i++]) {
        left[i] = static_cast<double>(key % radices[i]);
      }
      const Range range = ranges.emplace_back(support.range(index, left));
      all = {std::min(all.least, range.least), std::max(all.most, range.most)};
      edges += range.most - range.least + 1;
    }
    // Until the middle, the layers to come are about as large as this one.
    size += edges + (all.most - all.least);
    const auto to_middle = static_cast<double>(network.size() / 2) - static_cast<double>(index);
    if (size + edges * std::max(to_middle, 0.0) > kMostEdges) throw TooLarge();

    Layer& layer = network[index];
    for (double count = all.least; count <= all.most; ++count) {
      layer.choices.push_back(
          {cell.term(statistic, count), Mass::from_log(cell.log_weight(count))});
    }
    layer.edges.reserve(static_cast<std::size_t>(edges));
    const std::uint64_t stride = strides[cell.cross] + strides[cell.strip];
    Level next;
    for (std::uint32_t from = 0; from < nodes.size(); ++from) {
      for (double count = ranges[from].least; count <= ranges[from].most; ++count) {
        const Node node{nodes[from].key - stride * static_cast<std::uint64_t>(count),
                        nodes[from].left_in_strip - count};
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

}  // namespace rmsgof::exact
