#include "rare_event/guide.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "engine/replicate_scorer.hpp"
#include "rmsgof/statistics.hpp"

namespace rmsgof {
namespace {

// Tables that reach the threshold keep their value. Of the others, those whose power divergence is
// under `least` are ranked by it, below all the rest.
class Guide final : public Statistic {
 public:
  Guide(const Statistic& statistic, double threshold, double power, double least)
      : statistic_(statistic),
        divergence_(power_divergence(power)),
        threshold_(threshold),
        least_(least) {}

  void score(const Tables& tables, std::span<double> values) const override {
    std::vector<double> divergences(values.size());
    statistic_.score(tables, values);
    divergence_->score(tables, divergences);
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (values[i] < threshold_ && divergences[i] < least_)
        values[i] = std::min(threshold_, 0.0) + divergences[i] - least_;
    }
  }

  double tie_width(double value, std::span<const double> expected,
                   double fit_error) const override {
    return statistic_.tie_width(value < 0 ? least_ : value, expected, fit_error);
  }

  double scoring_nanoseconds(double bins) const override {
    return statistic_.scoring_nanoseconds(bins) + divergence_->scoring_nanoseconds(bins);
  }

  bool is_callback() const override { return statistic_.is_callback(); }

 private:
  const Statistic& statistic_;
  std::shared_ptr<const Statistic> divergence_;
  double threshold_, least_;
};

}  // namespace

std::unique_ptr<Statistic> guide_to(const FittedTable& table, const Statistic& statistic,
                                    double threshold) {
  const auto empty = empty_term_of(&statistic);
  // An empty cell adds 2 e to G, and in no other cell does the statistic gain as much on it.
  if (!empty || empty->linear <= 2 || !std::isfinite(threshold)) return nullptr;
  // With most cells empty anyway there is no such choice, and sparse scoring is worth keeping.
  if (has_few_cells(table, occupied_cells(table))) return nullptr;
  return std::make_unique<Guide>(statistic, threshold, 0, threshold * 2 / empty->linear);
}

std::unique_ptr<Statistic> blind_guide(const FittedTable& table, const Statistic& statistic,
                                       double threshold) {
  // They share one scale, and Freeman and Tukey's sees deficits best, and Pearson's excesses.
  const auto observed = [&](double power) {
    double value = 0;
    power_divergence(power)->score(table.tables(), {&value, 1});
    return value;
  };
  // No search gets to so large a value, and values of this size keep ten decimals.
  constexpr double kBeyondReach = 1e5;
  constexpr double kPowers[] = {0, -0.5, 1};
  const double power = *std::ranges::max_element(kPowers, {}, observed);
  return std::make_unique<Guide>(statistic, threshold, power, kBeyondReach);
}

}  // namespace rmsgof
