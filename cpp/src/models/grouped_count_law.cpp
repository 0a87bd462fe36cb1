// Fits a law of the Katz family to counts of ranges of values, by maximum likelihood.
//
// A range's score is the mean of its values' scores under the law, so the score equations are
// those of the ungrouped law with each draw replaced by that mean.
#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "models/katz.hpp"
#include "numeric/constants.hpp"
#include "numeric/root.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/runtime.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

class GroupedCountLaw final : public Model {
 public:
  GroupedCountLaw(Window window, std::span<const std::size_t> starts,
                  std::optional<double> dispersion, std::optional<double> mean)
      : Model(starts.size(), 5),
        tail_(window.tail),
        window_(window),
        dispersion_(dispersion),
        mean_(mean) {
    if (tail_ == Tail::open) window_.tail = Tail::pooled;
    for (const std::size_t start : starts) {
      offsets_.push_back(std::min(start - window.first, window.bins));
    }
    offsets_.push_back(window.bins);
    while (offsets_[last_ + 1] < window.bins) ++last_;
  }

  void fit(std::span<const double> counts, std::span<const double> guess,
           std::span<double> expected, std::span<double> parameters) const override {
    Sample sample{counts, sum(counts), Values(window_.bins)};
    const std::optional<KatzLaw> start =
        guess.empty() ? std::nullopt : std::optional(law_of(guess));
    const KatzLaw law =
        dispersion_ ? fit_rate(sample, *dispersion_, start) : fit_both(sample, start);
    law.probabilities(window_, sample.values.probabilities);
    for (std::size_t bin = 0; bin < bins(); ++bin) {
      expected[bin] = sample.draws * sum(in_bin(sample.values.probabilities, bin));
    }
    parameters[0] = law.dispersion;
    parameters[1] = law.rate;
    parameters[2] = law.mean;
    parameters[3] = 1 / law.dispersion;
    parameters[4] = law.dispersion < 0 ? std::min(-law.dispersion * law.mean, 1.0) : 0;
  }

  std::size_t free_parameters() const override { return !dispersion_ + !mean_; }

  double fit_error() const override { return dispersion_ ? 1e-11 : 1e-8; }

  Tail tail_kind() const override { return tail_; }

  // A search for the rate, inside one for the dispersion. Each step passes over every value.
  double fitting_nanoseconds() const override {
    return (dispersion_ ? 1 : 15) * (1500 + 80 * static_cast<double>(window_.bins));
  }

  std::string boundary_note(const FittedTable& table) const override {
    const KatzLaw law = law_of(table.parameters);
    return dispersion_ || last_ < 2 ? "" : negative_binomial_boundary_note(law, table);
  }

  std::vector<double> scores(std::span<const double> parameters) const override {
    const KatzLaw law = law_of(parameters);
    // An estimate on the boundary satisfies no score equation, so it is treated as given.
    std::vector<Score> free;
    if (!mean_ && law.rate > 0 && law.rate < kInfinity) free.push_back(&KatzLaw::rate_scores);
    if (!dispersion_ && law.dispersion > 0 && law.dispersion < 1 / kLeastSize) {
      free.push_back(&KatzLaw::dispersion_scores);
    }
    std::vector<double> all(bins() * free.size());
    Values values(window_.bins);
    for (std::size_t j = 0; j < free.size(); ++j) {
      tabulate(law, free[j], values);
      for (std::size_t bin = 0; bin <= last_; ++bin) {
        all[bin * free.size() + j] = mean_score(law, values, bin);
      }
    }
    return all;
  }

  std::vector<double> log_weights(std::span<const double> parameters) const override {
    std::vector<double> logarithms(window_.bins), weights(bins(), -kInfinity);
    law_of(parameters).log_weights(window_, logarithms);
    for (std::size_t bin = 0; bin <= last_; ++bin) {
      const auto own = in_bin(logarithms, bin);
      const double largest = std::ranges::max(own);
      if (!std::isfinite(largest)) continue;
      double mass = 0;
      for (const double logarithm : own) mass += std::exp(logarithm - largest);
      weights[bin] = largest + std::log(mass);
    }
    return weights;
  }

 private:
  using Score = void (KatzLaw::*)(Window, std::span<double>) const;

  // One entry for each value of the window. The logarithms are filled only when they are needed.
  struct Values {
    explicit Values(std::size_t size) : probabilities(size), scores(size) {}
    std::vector<double> probabilities, scores, logarithms;
  };

  struct Sample {
    std::span<const double> counts;
    double draws;
    Values values;
  };

  std::span<const double> in_bin(std::span<const double> values, std::size_t bin) const {
    return values.subspan(offsets_[bin], offsets_[bin + 1] - offsets_[bin]);
  }

  KatzLaw law_of(std::span<const double> parameters) const {
    return mean_ ? KatzLaw::from_mean(parameters[0], *mean_)
                 : KatzLaw::from_rate(parameters[0], parameters[1]);
  }

  void tabulate(const KatzLaw& law, Score score, Values& values) const {
    if (window_.bins > 1024) checkpoint();
    law.probabilities(window_, values.probabilities);
    (law.*score)(window_, values.scores);
    values.logarithms.clear();
  }

  double mean_score(const KatzLaw& law, Values& values, std::size_t bin) const {
    const auto scores = in_bin(values.scores, bin);
    if (scores.size() == 1) return scores[0];
    const auto probabilities = in_bin(values.probabilities, bin);
    if (const double mass = sum(probabilities); mass > 1e-250) {
      return dot(probabilities, scores) / mass;
    }
    if (values.logarithms.empty()) {
      values.logarithms.resize(window_.bins);
      law.log_weights(window_, values.logarithms);
    }
    const auto logarithms = in_bin(values.logarithms, bin);
    const double largest = std::ranges::max(logarithms);
    if (!std::isfinite(largest)) return scores[0];
    double mass = 0, moment = 0;
    for (std::size_t i = 0; i < scores.size(); ++i) {
      const double weight = std::exp(logarithms[i] - largest);
      mass += weight;
      moment += weight * scores[i];
    }
    return moment / mass;
  }

  // The derivative of the log-likelihood per draw.
  double slope(Sample& sample, const KatzLaw& law, Score score) const {
    tabulate(law, score, sample.values);
    // Bin by bin, so that the huge score of a heavy pooled tail cancels before it is added.
    double total = 0;
    for (std::size_t bin = 0; bin <= last_; ++bin) {
      const double gap =
          sample.counts[bin] / sample.draws - sum(in_bin(sample.values.probabilities, bin));
      if (gap != 0) total += gap * mean_score(law, sample.values, bin);
    }
    return total;
  }

  bool is_degenerate(const Sample& sample) const {
    return sample.counts[0] == sample.draws || sample.counts[last_] == sample.draws;
  }

  KatzLaw fit_rate(Sample& sample, double dispersion, std::optional<KatzLaw> start) const {
    if (mean_) return KatzLaw::from_mean(dispersion, *mean_);
    const bool pooled = window_.tail == Tail::pooled;
    // A truncated geometric law may rise, which no mean describes.
    const bool by_mean = dispersion > 0 && (pooled || dispersion_ != 1.0);
    const auto law_at = [&](double value) {
      return by_mean ? KatzLaw::from_mean(dispersion, value)
                     : KatzLaw::from_rate(dispersion, value);
    };
    if (is_degenerate(sample)) return law_at(sample.counts[0] == sample.draws ? 0 : kInfinity);
    double guess = !start ? 0 : by_mean ? start->mean : start->rate;
    if (!(guess > 0 && guess < 1e20)) {
      guess = static_cast<double>(window_.first);
      for (std::size_t bin = 0; bin <= last_; ++bin) {
        const auto middle = static_cast<double>(offsets_[bin] + offsets_[bin + 1] - 1) / 2;
        guess += middle * sample.counts[bin] / sample.draws;
      }
    }
    const double highest = by_mean && pooled ? 300 : 60;
    const double root = falling_root(
        [&](double y) { return slope(sample, law_at(std::exp(y)), &KatzLaw::rate_scores); },
        std::log(guess), -100, highest, 1e-14);
    return law_at(root == highest && !pooled ? kInfinity : std::exp(root));
  }

  // At the best rate for a dispersion, the profile likelihood's slope is the dispersion's score.
  KatzLaw fit_both(Sample& sample, std::optional<KatzLaw> start) const {
    if (sample.draws == 0 || (!mean_ && is_degenerate(sample))) return fit_rate(sample, 0, start);
    const double guess = start ? start->dispersion : 0;
    const auto profile_slope = [&](double dispersion) {
      start = fit_rate(sample, dispersion, start);
      return slope(sample, *start, &KatzLaw::dispersion_scores);
    };
    // Two bins are fitted exactly at any dispersion, and leave only rounding in the slope.
    const double dispersion = !mean_ && last_ < 2 ? 0 : best_dispersion(profile_slope, guess);
    return fit_rate(sample, dispersion, start);
  }

  Tail tail_;
  Window window_;
  std::optional<double> dispersion_, mean_;
  std::vector<std::size_t> offsets_;  // where each bin starts in the window, and where it ends
  std::size_t last_ = 0;              // the last bin that the window reaches
};

}  // namespace

std::shared_ptr<Model> grouped_count_law(Window window, const std::vector<std::size_t>& starts,
                                         std::optional<double> dispersion,
                                         std::optional<double> mean) {
  require(window.bins > 0 && window.bins <= kMaxBins && window.first <= kMaxBins,
          "the window must hold between 1 and 200,000,000 values");
  require(!starts.empty() && starts[0] == window.first &&
              std::ranges::adjacent_find(starts, std::greater_equal()) == starts.end(),
          "starts must increase from the window's first value");
  require(!dispersion || !mean, "the dispersion or the mean must be left to estimate");
  const auto last = static_cast<double>(window.first + window.bins - 1);
  require(!dispersion || (*dispersion <= 1 / kLeastSize && 1 + *dispersion * (last - 0.5) > 0),
          "the dispersion must be at most 1e6, and a binomial window must end by trials");
  require(!mean || (*mean >= 0 && *mean <= kMaxDraws), "mean must lie between 0 and 2^53");
  return std::make_shared<GroupedCountLaw>(window, starts, dispersion, mean);
}

}  // namespace rmsgof
