// Tables as paths through a layered network (Mehta and Patel 1983). A node stands for what is left
// of the margins; an edge fills a cell, adds its term and multiplies by its weight.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "exact/mass.hpp"
#include "exact/support.hpp"
#include "numeric/constants.hpp"

namespace rmsgof::exact {

/// These three bound an exact test's memory, at about 700 MB, and its time.
inline constexpr double kMostEdges = 1e7, kMostPartialSums = 1e7, kMostWork = 6e7;

/// What one exact test may spend: the three limits above, or less.
struct WorkLimit {
  /// A step is about a nanosecond.
  static constexpr double kStepsPerEdge = 50, kStepsPerPartialSum = 30;

  explicit WorkLimit(double most_steps = kInfinity)
      : steps(most_steps),
        edges(std::min(steps / kStepsPerEdge, kMostEdges)),
        work(std::min(steps / kStepsPerPartialSum, kMostWork)),
        partial_sums(std::min(work, kMostPartialSums)) {}

  /// For a network that takes `worst` steps at most. An attempt that may fail is time lost, so it
  /// gets only a part.
  WorkLimit for_attempt(double worst) const {
    return WorkLimit(worst < steps ? kInfinity : steps / 3);
  }

  double steps, edges, work, partial_sums;
};

struct Choice {
  double term;
  Mass weight;
};

/// Sorts them by term, and makes one of those that differ only by rounding.
void merge_equal_terms(std::vector<Choice>& choices);

struct Edge {
  std::uint32_t from, to, choice;
};

struct Layer {
  std::vector<Choice> choices;
  std::vector<Edge> edges;
  /// The nodes that the edges lead to. The first layer starts from one node; the last ends in one.
  std::size_t nodes = 1;
};

using Network = std::vector<Layer>;

/// Leaves out the nodes from which the end cannot be reached, and numbers the others afresh.
void drop_dead_ends(Network& network);

/// Deals the items to the two ends in turn, which balances the halves of a network.
template <class Item>
void deal_to_the_ends(std::vector<Item>& items) {
  std::vector<Item> dealt(items.size());
  for (std::size_t i = 0; i < items.size(); ++i)
    dealt[i % 2 == 0 ? i / 2 : items.size() - 1 - i / 2] = std::move(items[i]);
  items = std::move(dealt);
}

/// What is known of the work beforehand.
enum class WorkEstimate {
  fits,    ///< It is within the limits.
  steady,  ///< The layers are alike, so the first few foretell the rest.
  uneven,  ///< Only the layers already built can be counted.
};

/// The share of the paths' weight on those whose terms add up to `threshold` or more. Throws
/// TooLarge as soon as the work is on course to pass a limit.
Mass network_tail(const Network& network, Threshold threshold, WorkEstimate estimate,
                  const WorkLimit& limit);

}  // namespace rmsgof::exact
