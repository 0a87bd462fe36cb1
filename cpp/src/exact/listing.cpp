#include "exact/listing.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/experiment.hpp"
#include "engine/replicate_scorer.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof::exact {

Mass listed_tail(Enumerator& enumerator, const FittedTable& own, const Statistic& statistic,
                 Threshold threshold) {
  const Statistic* const one = &statistic;
  const ReplicateScorer scorer(own, {&one, 1}, false, true);
  const std::size_t bins = own.bins();
  const std::size_t batch =
      has_callback(own.model, {&one, 1}) ? tables_per_block(bins) : tables_per_draw(bins);

  ReplicateScorer::Scratch scratch;
  std::vector<double> counts, log_probabilities;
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
