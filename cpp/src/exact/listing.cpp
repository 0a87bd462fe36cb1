#include "exact/listing.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/experiment.hpp"
#include "engine/replicate_scorer.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof::exact {
namespace {

// Steps through the tables of a support in lexicographic order.
class TableEnumerator {
 public:
  TableEnumerator(const Support& support, std::size_t bins)
      : support_(support),
        left_(support.margins),
        table_(bins),
        most_(support.cells.size()),
        log_weights_(support.cells.size() + 1, support.log_scale),
        known_(support.cells.size()) {
    fill_from(0);
  }

  std::span<const double> table() const { return table_; }
  double log_probability() const { return log_weights_.back(); }

  /// Returns false after the last table.
  bool advance() {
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

  const Support& support_;
  std::vector<double> left_, table_, most_, log_weights_;
  std::vector<std::vector<double>> known_;
};

}  // namespace

Mass listed_tail(const Support& support, const FittedTable& own, const Statistic& statistic,
                 Threshold threshold) {
  const Statistic* const one = &statistic;
  const ReplicateScorer scorer(own, {&one, 1}, false, true);
  const std::size_t bins = own.bins();
  const std::size_t batch =
      has_callback(own.model, {&one, 1}) ? tables_per_block(bins) : tables_per_draw(bins);

  ReplicateScorer::Scratch scratch;
  std::vector<double> counts, log_probabilities;
  TableEnumerator enumerator(support, bins);
  Mass tail;
  bool all_reach = true;
  for (bool more = true; more;) {
    checkpoint();
    counts.clear();
    log_probabilities.clear();
    for (; more && log_probabilities.size() < batch; more = enumerator.advance()) {
      counts.insert(counts.end(), enumerator.table().begin(), enumerator.table().end());
      log_probabilities.push_back(enumerator.log_probability());
    }
    scorer.fit(counts, scratch);
    const std::span<const double> values = scorer.score(0, counts, scratch);
    Mass part;
    for (std::size_t i = 0; i < values.size(); ++i) {
      const int halves = threshold.halves(values[i]);
      if (halves > 0) part += Mass::from_log(log_probabilities[i]) * Mass(halves / 2.0);
      all_reach &= halves == 2;
    }
    tail += part;
  }
  return all_reach ? Mass(1) : tail;
}

}  // namespace rmsgof::exact
