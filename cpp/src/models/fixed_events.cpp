#include "models/fixed_events.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/poisson_terms.hpp"
#include "random/variates.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof {
namespace {

class FixedEvents final : public Conditioning {
 public:
  enum Margin : std::uint32_t { kDraws, kEvents };

  explicit FixedEvents(std::size_t bins) : last_(bins - 1) {}

  std::size_t margins() const override { return 2; }

  std::vector<Use> uses(std::size_t cell) const override {
    if (cell == 0) return {{kDraws, 1}};
    return {{kDraws, 1}, {kEvents, static_cast<double>(cell)}};
  }

  void deal(std::span<const double> margins, Stream& stream,
            std::span<double> table) const override {
    const double draws = margins[kDraws];
    double events = margins[kEvents];
    if (draws == 0) return;
    if (events <= 30 * draws) return deal_by_value(draws, events, stream, table);
    for (double left = draws; left > 0; --left) {
      if (std::fmod(left, 65536) == 0) checkpoint();
      const double own = binomial(stream, events, 1, left - 1);
      ++table[static_cast<std::size_t>(std::min(own, static_cast<double>(last_)))];
      events -= own;
    }
  }

  double mean(std::size_t cell, std::span<const double> margins) const override {
    const double draws = margins[kDraws], events = margins[kEvents], k = static_cast<double>(cell);
    if (draws < 1 || events < k) return 0;
    return draws * std::exp(stirling_remainder(events) - poisson_surprisal(k, events / draws) -
                            poisson_surprisal(events - k, events - events / draws));
  }

  double log_probability(std::span<const double> table) const override {
    const std::vector<double> totals = margins_of(table);
    const double mean = totals[kEvents] / totals[kDraws];
    double total = stirling_remainder(totals[kDraws]) + stirling_remainder(totals[kEvents]) +
                   totals[kDraws] * (std::log(totals[kDraws]) - 1);
    for (std::size_t k = 0; k < table.size(); ++k) {
      if (table[k] > 0)
        total -=
            log_factorial(table[k]) + table[k] * poisson_surprisal(static_cast<double>(k), mean);
    }
    return total;
  }

 private:
  // Poisson counts with a slightly lower mean place most of the events, and given their number they
  // have placed them alike. The rest fall one by one.
  void deal_by_value(double draws, double events, Stream& stream, std::span<double> table) const {
    const double mean = std::max(events - 1.5 * std::sqrt(events) - 2, 0.0) / draws;
    // With a mean of at most 30, no draw gets this many.
    constexpr std::size_t kValues = 160;
    double own[kValues + 1], placed;
    std::size_t values;
    do {
      placed = 0;
      double left = draws, share = std::exp(-mean), later = 1;
      for (values = 0; left > 0; share *= mean / static_cast<double>(++values)) {
        later = values + 1 < kValues ? std::max(later - share, 0.0) : 0;
        left -= own[values] = later > 0 ? binomial(stream, left, share, later) : left;
        placed += own[values] * static_cast<double>(values);
      }
    } while (placed > events);
    for (; placed < events; ++placed) {
      double place = std::floor(stream.uniform() * draws);
      std::size_t value = 0;
      while ((place -= own[value]) >= 0) ++value;
      if (value + 1 == values && values <= kValues) own[values++] = 0;
      --own[value];
      ++own[std::min(value + 1, kValues)];
    }
    for (std::size_t value = 0; value < values; ++value)
      table[std::min(value, last_)] += own[value];
  }

  std::size_t last_;
};

}  // namespace

std::shared_ptr<const Conditioning> fixed_events(std::size_t bins) {
  return std::make_shared<FixedEvents>(bins);
}

}  // namespace rmsgof
