#include "exact/conditioned.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "numeric/root.hpp"
#include "rmsgof/conditioning.hpp"
#include "rmsgof/exact.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof::exact {
namespace {

using Uses = std::vector<Conditioning::Use>;

double amount_of(const Uses& uses, std::uint32_t margin) {
  const auto found = std::ranges::find(uses, margin, &Conditioning::Use::margin);
  return found == uses.end() ? 0 : found->amount;
}

// The possible cells in the order that they are filled, and the margins to use up.
struct Filling {
  explicit Filling(const FittedTable& table) {
    const auto law = table.model->conditioning();
    totals = law->margins_of(table.counts);
    cells = multinomial_support(table.expected, table.log_expected, table.draws).cells;
    for (Cell& cell : cells) cell.stage = law->uses(cell.bin)[0].margin;
    std::ranges::reverse(cells);
    std::ranges::stable_sort(cells, {}, &Cell::stage);
    users.resize(totals.size());
    for (const Cell& cell : cells) {
      for (const auto& use : uses.emplace_back(law->uses(cell.bin)))
        users[use.margin].push_back(uses.size() - 1);
    }
  }

  double most(std::size_t layer) const {
    double count = kInfinity;
    for (const auto& [margin, amount] : uses[layer])
      count = std::min(count, std::floor(totals[margin] / amount));
    return count;
  }

  bool closes(std::size_t layer, std::uint32_t margin) const {
    return users[margin].back() == layer;
  }

  // The most of margin `a` that the cells after `layer` can use, per unit of margin `b`.
  double most_per_unit(std::size_t layer, std::uint32_t a, std::uint32_t b) const {
    double ratio = 0;
    for (auto user = users[a].rbegin(); user != users[a].rend() && *user > layer; ++user)
      ratio = std::max(ratio, amount_of(uses[*user], a) / amount_of(uses[*user], b));
    return ratio;
  }

  std::vector<double> totals;
  std::vector<Cell> cells;
  std::vector<Uses> uses;
  /// For each margin, the layers that use it.
  std::vector<std::vector<std::size_t>> users;
};

// The counts whose deviance from the cell's mean is at most `depth`.
Range counts_within(const Cell& cell, double depth, double most) {
  if (depth == kInfinity) return {0, most};
  const double mean = cell.expected,
               log_mean = cell.log_expected ? cell.log_expected : std::log(mean);
  const auto spare = [&](double count) {
    return depth - (count > 0 ? count * (std::log(count) - log_mean) - count + mean : mean);
  };
  const double above = falling_root([&](double gap) { return spare(mean + gap); }, 0, 0, most, 0.1);
  const double below = falling_root([&](double gap) { return spare(mean - gap); }, 0, 0, mean, 0.1);
  return {std::max(std::floor(mean - below), 0.0), std::min(std::ceil(mean + above), most)};
}

class ConditionedBuilder {
 public:
  ConditionedBuilder(const FittedTable& table, const WorkLimit& limit, double log_floor)
      : filling_(table), limit_(limit), left_(filling_.totals) {
    // A table's probability is at most exp(`scale` - the deviance of any one of its cells).
    double scale = table.model->conditioning()->log_probability(table.counts);
    for (const Cell& cell : filling_.cells) scale -= cell.log_weight(table.counts[cell.bin]);
    depth_ = scale - log_floor + 40 + std::log1p(table.draws);
  }

  ConditionedNetwork build() {
    ConditionedNetwork network{{}, filling_.cells, {}};
    for (std::size_t layer = 0; layer < filling_.cells.size(); ++layer) {
      const Range range = counts_within(filling_.cells[layer], depth_, filling_.most(layer));
      network.least.push_back(range.least);
      network.layers.push_back(next_layer(layer, range));
    }
    drop_dead_ends(network.layers);
    return network;
  }

 private:
  // What is left of the margins that are open: begun and not yet used up.
  using Node = std::vector<double>;

  // left[first] <= ratio * left[second] must hold after the layer.
  struct Tie {
    Conditioning::Use first, second;
    double ratio;
  };

  void spend(double edges) {
    // A node costs several times what it does in a network with numbered ones.
    if ((spent_ += 4 * edges) > limit_.edges) throw TooLarge();
  }

  Layer next_layer(std::size_t index, Range all) {
    const Uses& uses = filling_.uses[index];
    std::vector<Tie> ties;
    std::vector<std::uint32_t> next_open = open_;
    for (const auto& use : uses) {
      std::erase(next_open, use.margin);
      if (!filling_.closes(index, use.margin)) next_open.push_back(use.margin);
      for (const auto& other : uses) {
        const double ratio = filling_.most_per_unit(index, use.margin, other.margin);
        if (ratio < kInfinity) ties.push_back({use, other, ratio});
      }
    }

    Layer layer;
    spend(all.most - all.least + 1);
    for (double count = all.least; count <= all.most; ++count)
      layer.choices.push_back({0, Mass::from_log(filling_.cells[index].log_weight(count))});
    std::map<Node, std::uint32_t> numbers;
    std::vector<Node> next;
    Node key(next_open.size());
    for (std::uint32_t from = 0; from < nodes_.size(); ++from) {
      if (from % 256 == 0) checkpoint();
      for (std::size_t i = 0; i < open_.size(); ++i) left_[open_[i]] = nodes_[from][i];
      const Range range = open_counts(uses, ties, all);
      spend(std::max(range.most - range.least + 1, 1.0));
      for (double count = range.least; count <= range.most; ++count) {
        for (std::size_t i = 0; i < key.size(); ++i)
          key[i] = left_[next_open[i]] - count * amount_of(uses, next_open[i]);
        const auto [node, is_new] =
            numbers.try_emplace(key, static_cast<std::uint32_t>(next.size()));
        if (is_new) next.push_back(key);
        layer.edges.push_back({from, node->second, static_cast<std::uint32_t>(count - all.least)});
      }
    }
    nodes_ = std::move(next);
    open_ = std::move(next_open);
    layer.nodes = nodes_.size();
    return layer;
  }

  // Each tie is linear in the count. A margin that is closed here has a ratio of 0.
  Range open_counts(const Uses& uses, std::span<const Tie> ties, Range range) const {
    constexpr double kSlack = 1e-6;
    for (const auto& [margin, amount] : uses)
      range.most = std::min(range.most, std::floor(left_[margin] / amount));
    for (const auto& [first, second, ratio] : ties) {
      const double excess = left_[first.margin] - ratio * left_[second.margin];
      const double slope = first.amount - ratio * second.amount;
      if (slope > 0) range.least = std::max(range.least, std::ceil(excess / slope - kSlack));
      if (slope < 0) range.most = std::min(range.most, std::floor(excess / slope + kSlack));
    }
    return range;
  }

  Filling filling_;
  const WorkLimit& limit_;
  std::vector<double> left_;
  double depth_, spent_ = 0;
  std::vector<std::uint32_t> open_;
  std::vector<Node> nodes_{{}};
};

}  // namespace

ConditionedNetwork conditioned_network(const FittedTable& table, const WorkLimit& limit,
                                       double log_floor) {
  return ConditionedBuilder(table, limit, log_floor).build();
}

double conditioned_log_tables(const FittedTable& table) {
  const Filling filling(table);
  double total = 0;
  for (std::size_t layer = 0; layer < filling.cells.size(); ++layer) {
    const auto closes = [&](const auto& use) { return filling.closes(layer, use.margin); };
    if (std::ranges::none_of(filling.uses[layer], closes)) total += std::log1p(filling.most(layer));
  }
  return total;
}

}  // namespace rmsgof::exact
