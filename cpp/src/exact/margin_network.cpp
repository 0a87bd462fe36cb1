#include "exact/margin_network.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <optional>

#include "exact/ball.hpp"
#include "exact/next_count.hpp"
#include "rmsgof/exact.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof::exact {
namespace {

struct Node {
  /// What is left of the crossing margins, as the digits of one number; or of a multinomial's
  /// draws.
  std::uint64_t key;
  double left_in_stage;
  /// Within a ball: the least sum of terms on the way here, and the probability of getting here.
  double least = kInfinity, probability = 0;
};

// Numbers the distinct nodes of a level, through an open-addressed hash table.
class Level {
 public:
  std::vector<Node> nodes;

  // Returns the node's number.
  std::uint32_t add(const Node& node) {
    if (2 * nodes.size() >= slots_.size()) {
      slots_.assign(std::max<std::size_t>(64, 4 * slots_.size()), kFree);
      for (std::uint32_t i = 0; i < nodes.size(); ++i) slot_of(nodes[i].key) = i;
    }
    std::uint32_t& slot = slot_of(node.key);
    if (slot == kFree) {
      slot = static_cast<std::uint32_t>(nodes.size());
      nodes.push_back(node);
    } else {
      nodes[slot].least = std::min(nodes[slot].least, node.least);
      nodes[slot].probability += node.probability;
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
// its stage, which changes every table's sum by the same amount.
struct Exchange {
  Range shift;                 // that amount, less its error and plus it
  std::vector<double> slopes;  // the multiples
};

std::optional<Exchange> exchange_of(const Support& support, const AdditiveStatistic& statistic) {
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
  return Exchange{{shift - 1e-14 * size, shift + 1e-14 * size}, std::move(slopes)};
}

// Builds the network layer by layer. With an exchange, nodes that differ only in the order of their
// remainders are one. With a ball, the paths that leave it are dropped, and their probability kept.
class NetworkBuilder {
 public:
  NetworkBuilder(const Support& support, const AdditiveStatistic& statistic,
                 const Exchange* exchange, const Ball* ball, const WorkLimit& limit)
      : network(support.cells.size()),
        support_(support),
        statistic_(statistic),
        exchange_(exchange),
        ball_(ball),
        strides_(support.margins.size()),
        radices_(support.crosses),
        left_(support.margins),
        later_(support.cells.size()) {
    std::uint64_t keys = 1, full = 0;
    for (std::size_t i = 0; i < std::max<std::size_t>(support.crosses, 1); ++i) {
      strides_[i] = keys;
      full += keys * static_cast<std::uint64_t>(support.margins[i]);
      if (i == support.crosses) break;
      const double radix = support.margins[exchange ? support.crosses - 1 : i] + 1;
      keys *= radices_[i] = static_cast<std::uint64_t>(radix);
    }
    for (std::size_t i = later_.size() - 1; i > 0; --i)
      later_[i - 1] = later_[i] + support.cells[i].expected;
    nodes_ = {{full, 0, 0, 1}};
    for (std::size_t index = 0; index < network.size() && !nodes_.empty(); ++index)
      add_layer(index, limit);
  }

  bool has_paths() const { return !nodes_.empty(); }
  double staying() const { return nodes_[0].probability; }

  Network network;
  double leaving = 0;
  bool dropped_paths = false;

 private:
  void read(const Node& node, const Cell& cell) {
    left_[cell.stage] = node.left_in_stage;
    std::uint64_t key = node.key;
    for (std::size_t i = 0; i < radices_.size(); key /= radices_[i++])
      left_[i] = static_cast<double>(key % radices_[i]);
  }

  NextCount law_of(std::size_t index) const {
    const Cell& cell = support_.cells[index];
    const double wanted = left_[cell.stage];
    if (cell.cross == kNoMargin) return NextCount::binomial(wanted, cell.expected / later_[index]);
    const double supply = std::accumulate(&left_[cell.cross], left_.data() + support_.crosses, 0.0);
    return cell.cross == cell.stage ? NextCount::homozygotes(wanted, supply)
                                    : NextCount::hypergeometric(wanted, left_[cell.cross], supply);
  }

  // Sorts the remainders up to `place`, once `count` has left the one there.
  void sort_into(Node& node, std::size_t place, double count) const {
    const double value = left_[place] - count;
    for (; place > 0 && left_[place - 1] > value; --place) {
      const double gap = left_[place - 1] - value;
      node.key += static_cast<std::uint64_t>(gap) * (strides_[place] - strides_[place - 1]);
      // The ball goes by the cells' own terms, which do tell the remainders apart.
      node.least += gap * (exchange_->slopes[place] - exchange_->slopes[place - 1]);
    }
  }

  void add_layer(std::size_t index, const WorkLimit& limit) {
    const Cell& cell = support_.cells[index];
    const bool opens_stage = index == 0 || support_.cells[index - 1].stage != cell.stage;
    Range all{kInfinity, 0};
    double edges = 0;
    ranges_.clear();
    for (Node& node : nodes_) {
      if (opens_stage) node.left_in_stage = support_.margins[cell.stage];
      read(node, cell);
      const Range range = support_.range(index, left_);
      const Range kept = ball_ ? ball_->kept(index, range, node.least) : range;
      ranges_.emplace_back(range, kept);
      dropped_paths |= kept.least != range.least || kept.most != range.most;
      if (kept.least > kept.most) continue;
      all = {std::min(all.least, kept.least), std::max(all.most, kept.most)};
      edges += kept.most - kept.least + 1;
    }
    // Until the middle, the layers to come are about as large as this one.
    size_ += edges + std::max(all.most - all.least, 0.0);
    const auto to_middle = static_cast<double>(network.size() / 2) - static_cast<double>(index);
    if (size_ + edges * std::max(to_middle, 0.0) > limit.edges) throw TooLarge();

    Layer& layer = network[index];
    const Cell& representative =
        exchange_ ? support_.cells[index - cell.cross + support_.crosses / 2] : cell;
    for (double count = all.least; count <= all.most; ++count) {
      layer.choices.push_back({representative.term(statistic_, count),
                               Mass::from_log(representative.log_weight(count))});
    }
    layer.edges.reserve(static_cast<std::size_t>(edges));
    const std::uint64_t stride =
        strides_[cell.stage] + (cell.cross == kNoMargin ? 0 : strides_[cell.cross]);
    Level next;
    for (std::uint32_t from = 0; from < nodes_.size(); ++from) {
      const Node& node = nodes_[from];
      const auto [range, kept] = ranges_[from];
      if (kept.least > kept.most) {
        leaving += node.probability;
        continue;
      }
      const bool forced = range.least == range.most;
      if (exchange_ || (ball_ && !forced)) read(node, cell);
      if (ball_ && !forced) leaving += node.probability * law_of(index).split(range, kept, shares_);
      for (double count = kept.least; count <= kept.most; ++count) {
        Node reached{node.key - stride * static_cast<std::uint64_t>(count),
                     node.left_in_stage - count, node.least, node.probability};
        if (ball_) reached.least += ball_->term(index, count);
        if (ball_ && !forced)
          reached.probability *= shares_[static_cast<std::size_t>(count - kept.least)];
        if (exchange_) sort_into(reached, cell.cross, count);
        layer.edges.push_back(
            {from, next.add(reached), static_cast<std::uint32_t>(count - all.least)});
      }
      if (from % 4096 == 4095) checkpoint();
    }
    nodes_ = std::move(next.nodes);
    layer.nodes = nodes_.size();
    if (edges > 1000 || index % 256 == 255) checkpoint();
  }

  const Support& support_;
  const AdditiveStatistic& statistic_;
  const Exchange* exchange_;
  const Ball* ball_;
  std::vector<std::uint64_t> strides_, radices_;
  std::vector<double> left_, later_, shares_;
  std::vector<Node> nodes_;
  std::vector<std::pair<Range, Range>> ranges_;  // each node's counts, and those that are kept
  double size_ = 0;
};

}  // namespace

bool has_margin_network(const Support& support) {
  double keys = 1;
  for (std::size_t i = 0; i < support.crosses; ++i) keys *= support.margins[i] + 1;
  return keys <= 0x1p62;
}

Mass margin_tail(const Support& support, const AdditiveStatistic& statistic, Threshold threshold,
                 WorkEstimate estimate, const WorkLimit& limit) {
  if (!has_margin_network(support)) throw TooLarge();
  const std::optional<Exchange> exchange = exchange_of(support, statistic);
  Threshold shifted = threshold;
  if (exchange) {
    const Range shift = exchange->shift;
    shifted = {threshold.reaching + shift.least,
               threshold.passing + (threshold.halves_ties() ? shift.most : shift.least)};
  }
  const auto build = [&](const Ball* ball) {
    return NetworkBuilder(support, statistic, exchange ? &*exchange : nullptr, ball, limit);
  };
  if (statistic.convex() && threshold.passing < 1e300) {
    const Ball ball(support, statistic, threshold.passing, limit.edges);
    NetworkBuilder inside = build(&ball);
    if (!inside.has_paths()) return Mass(1);
    if (inside.dropped_paths) drop_dead_ends(inside.network);
    const Mass share = network_tail(inside.network, shifted, estimate, limit);
    if (!inside.dropped_paths || share.log() == 0) return share;
    const double tail = inside.leaving + inside.staying() * std::exp(share.log());
    if (tail >= kLeastPlainProbability) return Mass(tail);
  }
  return network_tail(build(nullptr).network, shifted, estimate, limit);
}

}  // namespace rmsgof::exact
