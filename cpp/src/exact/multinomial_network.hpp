// The network of a multinomial table: a node is the number of draws made so far.
#pragma once

#include <vector>

#include "exact/network.hpp"

namespace rmsgof::exact {

class MultinomialNetwork {
 public:
  /// Both arguments must outlive it.
  MultinomialNetwork(const Support& support, const AdditiveStatistic& statistic);

  /// Bounds the partial sums that network_tail handles.
  double work() const;
  /// The edges and choices that `build` makes, if no choices merge.
  double size() const;
  Network build() const;

  bool has_ties() const { return tied_; }
  /// Without ties: the support, with its cells in the order of the layers.
  Support ordered(Support support) const {
    for (std::size_t i = 0; i < groups_.size(); ++i) support.cells[i] = *groups_[i].cell;
    return support;
  }

 private:
  /// Bins that differ in nothing but their place. They make one layer, whose choices are the
  /// partitions of their draws.
  struct Group {
    const Cell* cell;
    std::size_t bins;
  };

  void group_ties();
  /// The choices that spend exactly `draws` draws on a group.
  std::vector<Choice> choices(const Group& group, std::size_t draws) const;

  const AdditiveStatistic& statistic_;
  double draws_;
  std::vector<Group> groups_;
  bool tied_ = false;
};

}  // namespace rmsgof::exact
