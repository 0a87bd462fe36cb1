#include "exact/enumerator.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "exact/conditioned.hpp"
#include "null/null_law.hpp"
#include "rmsgof/conditioning.hpp"

namespace rmsgof::exact {
namespace {

// Steps through the tables of a support in lexicographic order.
class SupportEnumerator final : public Enumerator {
 public:
  SupportEnumerator(Support support, std::size_t bins)
      : support_(std::move(support)),
        left_(support_.margins),
        table_(bins),
        most_(support_.cells.size()),
        log_weights_(support_.cells.size() + 1, support_.log_scale),
        known_(support_.cells.size()) {
    fill_from(0);
  }

  std::span<const double> table() const override { return table_; }
  double log_probability() const override { return log_weights_.back(); }

  double size() const override { return std::exp(support_.log_tables()); }

  bool advance() override {
    for (std::size_t i = most_.size(); i-- > 0;) {
      const double count = table_[support_.cells[i].bin];
      if (count < most_[i]) {
        set(i, count + 1);
        weigh(i);
        fill_from(i + 1);
        return true;
      }
      set(i, 0);
    }
    fill_from(0);
    return false;
  }

 private:
  static constexpr double kMostKnown = 1024;

  void fill_from(std::size_t first) {
    for (std::size_t i = first; i < most_.size(); ++i) {
      const Range range = support_.range(i, left_);
      most_[i] = range.most;
      set(i, range.least);
      weigh(i);
    }
  }

  void set(std::size_t i, double count) {
    const Cell& cell = support_.cells[i];
    const double change = count - std::exchange(table_[cell.bin], count);
    left_[cell.stage] -= change;
    if (cell.cross != kNoMargin) left_[cell.cross] -= change;
  }

  void weigh(std::size_t i) {
    const Cell& cell = support_.cells[i];
    const double count = table_[cell.bin];
    auto& known = known_[i];
    while (count < kMostKnown && static_cast<double>(known.size()) <= count) {
      known.push_back(cell.log_weight(static_cast<double>(known.size())));
    }
    log_weights_[i + 1] =
        log_weights_[i] +
        (count < kMostKnown ? known[static_cast<std::size_t>(count)] : cell.log_weight(count));
  }

  Support support_;
  std::vector<double> left_, table_, most_, log_weights_;
  std::vector<std::vector<double>> known_;
};

// Steps through the paths of a Conditioning's network.
class PathEnumerator final : public Enumerator {
 public:
  PathEnumerator(const FittedTable& table, const WorkLimit& limit, double log_floor)
      : law_(table.model->conditioning()),
        network_(conditioned_network(table, limit, log_floor)),
        path_(network_.layers.size()),
        table_(table.bins()) {
    fill_from(0);
  }

  std::span<const double> table() const override { return table_; }
  double log_probability() const override { return law_->log_probability(table_); }

  double size() const override {
    std::vector<double> paths{1};
    for (const Layer& layer : network_.layers) {
      std::vector<double> longer(layer.nodes);
      for (const Edge& edge : layer.edges) longer[edge.to] += paths[edge.from];
      paths = std::move(longer);
    }
    return paths[0];
  }

  bool advance() override {
    for (std::size_t i = path_.size(); i-- > 0;) {
      const auto& edges = network_.layers[i].edges;
      if (path_[i] + 1 == edges.size() || edges[path_[i] + 1].from != edges[path_[i]].from)
        continue;
      take(i, path_[i] + 1);
      fill_from(i + 1);
      return true;
    }
    fill_from(0);
    return false;
  }

 private:
  void take(std::size_t layer, std::size_t edge) {
    path_[layer] = edge;
    table_[network_.cells[layer].bin] =
        network_.least[layer] + network_.layers[layer].edges[edge].choice;
  }

  void fill_from(std::size_t first) {
    for (std::size_t i = first; i < path_.size(); ++i) {
      const auto& edges = network_.layers[i].edges;
      const std::uint32_t node = i == 0 ? 0 : network_.layers[i - 1].edges[path_[i - 1]].to;
      take(i, std::ranges::lower_bound(edges, node, {}, &Edge::from) - edges.begin());
    }
  }

  std::shared_ptr<const Conditioning> law_;
  ConditionedNetwork network_;
  std::vector<std::size_t> path_;  // the edge taken in each layer
  std::vector<double> table_;
};

// Steps through every choice of one table for each stratum.
class StrataEnumerator final : public Enumerator {
 public:
  StrataEnumerator(const FittedTable& table, const WorkLimit& limit, double log_floor)
      : table_(table.bins()) {
    for (std::size_t i = 0; i < table.strata(); ++i) {
      const FittedTable own = table.stratum(i);
      if (own.draws == 0) continue;
      parts_.push_back({enumerate_tables(own, limit, log_floor), i * own.bins(), 0});
      read(parts_.back());
    }
  }

  std::span<const double> table() const override { return table_; }

  double log_probability() const override {
    double total = 0;
    for (const Part& part : parts_) total += part.log_probability;
    return total;
  }

  double size() const override {
    double product = 1;
    for (const Part& part : parts_) product *= part.list->size();
    return product;
  }

  bool advance() override {
    return std::ranges::any_of(parts_, [&](Part& part) {
      const bool more = part.list->advance();
      read(part);
      return more;
    });
  }

 private:
  struct Part {
    std::unique_ptr<Enumerator> list;
    std::size_t first;
    double log_probability;
  };

  void read(Part& part) {
    std::ranges::copy(part.list->table(), &table_[part.first]);
    part.log_probability = part.list->log_probability();
  }

  std::vector<Part> parts_;
  std::vector<double> table_;
};

Support support_of(const FittedTable& table) {
  const Margins kept = kept_margins(table).value();
  return null_support(table, kept, margins_of(kept, table.counts));
}

// Over the strata that are not empty.
double sum_over_strata(const FittedTable& table, double (*value)(const FittedTable&)) {
  double total = 0;
  for (std::size_t i = 0; i < table.strata(); ++i) {
    if (const FittedTable own = table.stratum(i); own.draws > 0) total += value(own);
  }
  return total;
}

}  // namespace

std::unique_ptr<Enumerator> enumerate_tables(const FittedTable& table, const WorkLimit& limit,
                                             double log_floor) {
  if (!is_composite(table))
    return std::make_unique<SupportEnumerator>(support_of(table), table.bins());
  if (table.strata() > 1) return std::make_unique<StrataEnumerator>(table, limit, log_floor);
  return std::make_unique<PathEnumerator>(table, limit, log_floor);
}

double log_table_count(const FittedTable& table) {
  if (!is_composite(table)) return support_of(table).log_tables();
  return table.strata() > 1 ? sum_over_strata(table, log_table_count)
                            : conditioned_log_tables(table);
}

double observed_log_probability(const FittedTable& table) {
  if (!table.impossible_hits().empty()) return -kInfinity;
  if (is_composite(table)) {
    return table.strata() > 1
               ? sum_over_strata(table, observed_log_probability)
               : std::min(table.model->conditioning()->log_probability(table.counts), 0.0);
  }
  const Support support = support_of(table);
  double total = table.sampling == Sampling::poisson ? 0 : support.log_scale;
  for (const Cell& cell : support.cells) total += cell.log_weight(table.counts[cell.bin]);
  return std::min(total, 0.0);
}

}  // namespace rmsgof::exact
