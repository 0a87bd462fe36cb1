#include "exact/multinomial_network.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "rmsgof/exact.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof::exact {
namespace {

// 64 has 1.7 million partitions.
constexpr std::size_t kMostTiedDraws = 64;
constexpr double kMostPartitions = 2e6;

using ByDraws = std::array<double, kMostTiedDraws + 1>;

// Multiplies a generating function by that of the partitions into at most `parts` parts.
void add_parts(ByDraws& ways, std::size_t parts, std::size_t draws) {
  for (std::size_t part = 1; part <= std::min(parts, draws); ++part) {
    for (std::size_t total = part; total <= draws; ++total) ways[total] += ways[total - part];
  }
}

double up_to(const ByDraws& ways, std::size_t draws) {
  return std::accumulate(ways.begin(), ways.begin() + static_cast<std::ptrdiff_t>(draws) + 1, 0.0);
}

class Partitions {
 public:
  Partitions(const Cell& cell, const AdditiveStatistic& statistic, std::size_t bins,
             std::size_t draws)
      : bins_(bins) {
    for (std::size_t count = 0; count <= draws; ++count) {
      const auto c = static_cast<double>(count);
      single_.push_back(
          {cell.term(statistic, c), Mass::from_log(cell.log_weight(c) - cell.log_weight(0))});
    }
    extend({0, Mass(1)}, draws, draws + 1, 0, 0);
  }

  std::vector<Choice> found;

 private:
  // `used` bins are filled, the last `repeats` of them with `previous` draws; later ones get no
  // more.
  void extend(Choice so_far, std::size_t left, std::size_t previous, std::size_t repeats,
              std::size_t used) {
    const std::size_t empty = bins_ - used;
    if (left == 0) {
      if (empty > 0) so_far.term += static_cast<double>(empty) * single_[0].term;
      found.push_back(so_far);
      return;
    }
    for (std::size_t count = std::min(left, previous); count * empty >= left; --count) {
      const std::size_t same = count == previous ? repeats + 1 : 1;
      const Mass places(static_cast<double>(empty) / static_cast<double>(same));
      extend({so_far.term + single_[count].term, so_far.weight * single_[count].weight * places},
             left - count, count, same, used + 1);
    }
  }

  std::size_t bins_;
  std::vector<Choice> single_;
};

}  // namespace

MultinomialNetwork::MultinomialNetwork(const Support& support, const AdditiveStatistic& statistic)
    : statistic_(statistic), draws_(support.margins[0]) {
  groups_.reserve(support.cells.size());
  for (const Cell& cell : support.cells) groups_.push_back({&cell, 1});
  const auto key = [](const Group& g) { return std::pair(g.cell->expected, g.cell->log_expected); };
  if (!std::ranges::is_sorted(groups_, {}, key)) std::ranges::stable_sort(groups_, {}, key);
  if (draws_ <= kMostTiedDraws) group_ties();
  if (groups_.size() < 3) return;
  // The end layers have the fewest edges, so the largest groups go there.
  std::ranges::stable_sort(groups_, std::greater{}, &Group::bins);
  deal_to_the_ends(groups_);
}

void MultinomialNetwork::group_ties() {
  const auto draws = static_cast<std::size_t>(draws_);
  std::vector<Group> grouped;
  for (std::size_t first = 0, last = 1; first < groups_.size(); first = last++) {
    const Cell& cell = *groups_[first].cell;
    const auto ties = [&](const Cell& other) {
      if (other.expected != cell.expected || other.log_expected != cell.log_expected) return false;
      for (double count = 0; count <= draws_; ++count) {
        if (other.term(statistic_, count) != cell.term(statistic_, count)) return false;
      }
      return true;
    };
    for (; last < groups_.size() && ties(*groups_[last].cell); ++last) {
      if (last % 1024 == 0) checkpoint();
    }
    ByDraws ways{1};
    add_parts(ways, last - first, draws);
    if (last - first == groups_.size() || up_to(ways, draws) <= kMostPartitions) {
      grouped.push_back({&cell, last - first});
    } else {
      for (std::size_t i = first; i < last; ++i) grouped.push_back(groups_[i]);
    }
  }
  tied_ = grouped.size() < groups_.size();
  groups_ = std::move(grouped);
}

double MultinomialNetwork::work() const {
  const std::size_t layers = groups_.size();
  const auto partial_tables = [&](bool forward) {
    std::vector<double> counts(layers);
    ByDraws ways{1};
    double untied = 1;
    for (std::size_t step = 0; step < layers; ++step) {
      const std::size_t layer = forward ? step : layers - 1 - step;
      const bool last = step + 1 == layers;
      if (tied_) {
        const auto draws = static_cast<std::size_t>(draws_);
        add_parts(ways, groups_[layer].bins, draws);
        counts[layer] = last ? ways[draws] : up_to(ways, draws);
      } else {
        if (!last) untied *= 1 + draws_ / static_cast<double>(step + 1);
        counts[layer] = untied;
      }
    }
    return counts;
  };
  return cheapest_meeting(partial_tables(true), partial_tables(false));
}

double MultinomialNetwork::size() const {
  const auto layers = static_cast<double>(groups_.size());
  return (draws_ + 1) * (2 * layers + std::max(layers - 2, 0.0) * (draws_ + 2) / 2);
}

std::vector<Choice> MultinomialNetwork::choices(const Group& group, std::size_t draws) const {
  std::vector<Choice> found = Partitions(*group.cell, statistic_, group.bins, draws).found;
  checkpoint();
  if (groups_.size() > 1) merge_equal_terms(found);
  return found;
}

Network MultinomialNetwork::build() const {
  const auto draws = static_cast<std::uint32_t>(draws_);
  Network network(groups_.size());
  double edges = 0;
  for (std::size_t i = 0; i < groups_.size(); ++i) {
    Layer& layer = network[i];
    const Group& group = groups_[i];
    const bool first = i == 0, last = i + 1 == groups_.size();
    layer.nodes = last ? 1 : draws + 1;
    if (!first && !last) layer.edges.reserve(std::size_t{draws + 1} * (draws + 2) / 2);
    for (std::uint32_t count = first && last ? draws : 0; count <= draws; ++count) {
      const auto begin = static_cast<std::uint32_t>(layer.choices.size());
      if (group.bins == 1) {
        layer.choices.push_back(
            {group.cell->term(statistic_, count), Mass::from_log(group.cell->log_weight(count))});
      } else {
        for (const Choice& choice : choices(group, count)) layer.choices.push_back(choice);
      }
      const std::uint32_t least = last ? draws - count : 0, most = first ? 0 : draws - count;
      edges += static_cast<double>(layer.choices.size() - begin) * (most - least + 1);
      if (edges > kMostEdges) throw TooLarge();
      for (std::uint32_t choice = begin; choice < layer.choices.size(); ++choice) {
        for (std::uint32_t from = least; from <= most; ++from) {
          layer.edges.push_back({from, last ? 0 : from + count, choice});
        }
      }
    }
    if (i % 64 == 63) checkpoint();
  }
  return network;
}

}  // namespace rmsgof::exact
