// Fits the Poisson, geometric, binomial and negative binomial laws, as members of the Katz family.
#include <algorithm>
#include <cmath>
#include <vector>

#include "models/fixed_events.hpp"
#include "models/katz.hpp"
#include "models/tail_cut.hpp"
#include "numeric/constants.hpp"
#include "numeric/root.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/fitted_table.hpp"
#include "rmsgof/runtime.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

enum class Kind { poisson, conditional_poisson, geometric, binomial, negative_binomial };

class CountLaw final : public Model {
 public:
  /// `given` holds whichever of the dispersion and the rate (or mean) is not estimated.
  CountLaw(Kind kind, Window window, KatzLaw given, bool fits_rate, bool fits_dispersion)
      : Model(window.bins, kind == Kind::negative_binomial ? 2 : 1),
        kind_(kind),
        tail_(window.tail),
        window_(window),
        given_(given),
        fits_rate_(fits_rate),
        fits_dispersion_(fits_dispersion) {
    require(window.first <= kMaxBins, "the first value must be at most 200,000,000");
    if (kind == Kind::conditional_poisson) events_ = fixed_events(window.bins);
    if (tail_ == Tail::open) window_.tail = Tail::pooled;
    require(kind != Kind::binomial || first() <= trials(),
            "the first value must not exceed trials");
    window_.bins = reachable(window.bins);
    offsets_.resize(window_.bins);
    for (std::size_t bin = 0; bin < window_.bins; ++bin) offsets_[bin] = static_cast<double>(bin);
  }

  void fit(std::span<const double> all_counts, std::span<const double> guess,
           std::span<double> expected, std::span<double> parameters) const override {
    const auto counts = all_counts.first(window_.bins);
    const Sample sample{counts, sum(counts), dot(counts, offsets_), expected.first(window_.bins)};
    const std::optional<KatzLaw> start =
        guess.empty() ? std::nullopt : std::optional(law_of(guess));
    const KatzLaw law =
        fits_dispersion_ ? fit_both(sample, start) : fit_rate(sample, given_.dispersion, start);
    law.probabilities(window_, sample.scratch);
    const double draws = window_.bins == bins() ? sample.draws : sum(all_counts);
    for (double& p : sample.scratch) p *= draws;
    std::ranges::fill(expected.subspan(window_.bins), 0.0);
    report(law, parameters);
  }

  bool refits(Sampling sampling) const override {
    return !events_ && (fits_parameters() || sampling == Sampling::poisson);
  }

  bool fits_parameters() const override { return fits_rate_ || fits_dispersion_; }
  std::shared_ptr<Model> conditional_form() const override {
    const bool has_events =
        kind_ == Kind::poisson && fits_rate_ && tail_ == Tail::open && window_.first == 0;
    return has_events ? conditional_poisson_model(bins()) : nullptr;
  }

  std::shared_ptr<const Conditioning> conditioning() const override { return events_; }

  std::size_t free_parameters() const override { return fits_rate_ + fits_dispersion_; }

  double fit_error() const override { return fits_dispersion_ ? 1e-9 : 1e-12; }

  double fitting_nanoseconds() const override {
    // The dispersion takes a search, each step of which passes over the bins.
    return fits_dispersion_ ? 3000 + 40 * static_cast<double>(bins())
                            : Model::fitting_nanoseconds();
  }

  std::string boundary_note(const FittedTable& table) const override {
    return fits_dispersion_ ? negative_binomial_boundary_note(law_of(table.parameters), table) : "";
  }

  Tail tail_kind() const override { return tail_; }

  bool is_law_on_values() const override { return true; }

  std::size_t bins_in_reach(const FittedTable& table, double negligible,
                            std::size_t most) const override {
    const KatzLaw law = fits_parameters() ? law_of(table.parameters) : given_;
    const double share = negligible / table.draws;
    std::vector<double> probabilities;
    for (double size = 32 + 1.25 * std::max(law.mean - first(), 0.0);; size *= 4) {
      const auto tried = static_cast<std::size_t>(std::min(size, static_cast<double>(most)));
      probabilities.assign(tried, 0.0);
      const Window window{reachable(tried), Tail::pooled, window_.first};
      law.probabilities(window, std::span(probabilities).first(window.bins));
      if (probabilities.back() < share || tried == most) return bins_holding(probabilities, share);
    }
  }

  std::shared_ptr<Model> with_bins(std::size_t size) const override {
    return std::make_shared<CountLaw>(kind_, Window{size, tail_, window_.first}, given_, fits_rate_,
                                      fits_dispersion_);
  }

  // A probability takes a few logarithms, and the sum of their squares a quadrature. The search
  // for a dispersion takes about a dozen steps.
  std::optional<double> sparse_fitting_nanoseconds(double occupied) const override {
    if (tail_ != Tail::open || window_.first > 0) return {};
    return 6000 + occupied * (fits_dispersion_ ? 500 : 60);
  }

  // With nothing left out at either end, the estimate of the mean is the sample's.
  void fit_sparse(const SparseTable& table, std::span<const double> guess,
                  std::span<double> expected, double* squares) const override {
    const double draws = sum(table.counts);
    double sample_mean = 0;
    for (std::size_t i = 0; i < expected.size(); ++i)
      sample_mean += table.counts[i] * table.cells[i];
    sample_mean /= std::max(draws, 1.0);
    const auto law_at = [&](double dispersion) {
      return KatzLaw::from_mean(dispersion, fits_rate_ ? sample_mean : given_.mean);
    };
    const auto slope = [&](double dispersion) {
      const KatzLaw law = law_at(dispersion);
      double total = 0;
      for (std::size_t i = 0; i < expected.size(); ++i) {
        total += table.counts[i] * law.dispersion_score(table.cells[i]);
      }
      return total / std::max(draws, 1.0) + law.dispersion_score_at_zero();
    };
    const double start = guess.empty() ? 0 : law_of(guess).dispersion;
    const KatzLaw law =
        law_at(fits_dispersion_ ? best_dispersion(slope, start) : given_.dispersion);
    for (std::size_t i = 0; i < expected.size(); ++i) {
      expected[i] = draws * std::exp(law.log_probability(table.cells[i]));
    }
    if (squares) *squares = draws * draws * law.collision_probability();
  }

  std::vector<double> scores(std::span<const double> parameters) const override {
    const KatzLaw law = law_of(parameters);
    // An estimate on the boundary satisfies no score equation, so it is treated as given.
    const bool interior = fits_dispersion_ && law.dispersion > 0 && parameters[0] > kLeastSize;
    const bool rate_is_free =
        fits_rate_ && (kind_ != Kind::negative_binomial || law.mean < kInfinity);
    const std::size_t width = rate_is_free + interior;
    std::vector<double> all(bins() * width), column(window_.bins);
    for (std::size_t j = 0; j < width; ++j) {
      if (j == 0 && rate_is_free) {
        law.rate_scores(window_, column);
      } else {
        law.dispersion_scores(window_, column);
      }
      for (std::size_t bin = 0; bin < window_.bins; ++bin) all[bin * width + j] = column[bin];
    }
    return all;
  }

  std::vector<double> log_weights(std::span<const double> parameters) const override {
    std::vector<double> weights(bins(), -kInfinity);
    law_of(parameters).log_weights(window_, std::span(weights).first(window_.bins));
    return weights;
  }

 private:
  struct Sample {
    std::span<const double> counts;
    double draws, offset_sum;
    std::span<double> scratch;
  };

  // How many of so many bins the law can reach.
  std::size_t reachable(std::size_t size) const {
    if (kind_ != Kind::binomial) return size;
    return static_cast<std::size_t>(std::min(static_cast<double>(size), trials() + 1 - first()));
  }

  double trials() const { return std::round(-1 / given_.dispersion); }
  double first() const { return static_cast<double>(window_.first); }

  KatzLaw law_of(std::span<const double> parameters) const {
    const double value = parameters[0];
    switch (kind_) {
      case Kind::negative_binomial:
        return KatzLaw::from_mean(1 / value, parameters[1]);
      case Kind::binomial:
        return KatzLaw::from_rate(given_.dispersion, trials() * value / (1 - value));
      default:
        return KatzLaw::from_rate(given_.dispersion, value);
    }
  }

  void report(const KatzLaw& law, std::span<double> parameters) const {
    switch (kind_) {
      case Kind::negative_binomial:
        parameters[0] = 1 / law.dispersion;
        parameters[1] = law.mean;
        break;
      case Kind::binomial:
        parameters[0] = std::min(law.mean / trials(), 1.0);
        break;
      default:
        parameters[0] = law.rate;
    }
  }

  KatzLaw fit_rate(const Sample& sample, double dispersion, std::optional<KatzLaw> start) const {
    if (!fits_rate_) return fits_dispersion_ ? KatzLaw::from_mean(dispersion, given_.mean) : given_;
    const bool pooled = window_.tail == Tail::pooled;
    // A truncated geometric law may rise, which no mean describes.
    const bool by_mean = dispersion > 0 && (pooled || kind_ == Kind::negative_binomial);
    const auto law_at = [&](double value) {
      return by_mean ? KatzLaw::from_mean(dispersion, value)
                     : KatzLaw::from_rate(dispersion, value);
    };
    const double in_last = sample.counts.back();
    if (sample.offset_sum == 0) return law_at(0);
    if (in_last == sample.draws) return law_at(kInfinity);
    if (pooled && dispersion == 1) return law_at(sample.offset_sum / (sample.draws - in_last));

    const double sample_mean = first() + sample.offset_sum / sample.draws;
    const bool whole_support = kind_ == Kind::binomial && offsets_.back() == trials();
    if (window_.first == 0 && (whole_support || (pooled && in_last == 0))) {
      return KatzLaw::from_mean(dispersion, sample_mean);
    }
    // The score equation: the data and the law agree on the mean of the bins' mean values.
    const auto excess = [&](double log_value) {
      if (window_.bins > 1024) checkpoint();
      const KatzLaw law = law_at(std::exp(log_value));
      law.probabilities(window_, sample.scratch);
      const double beyond = law.last_value(window_) - first() - offsets_.back();
      return sample.offset_sum / sample.draws - dot(sample.scratch, offsets_) +
             beyond * (in_last / sample.draws - sample.scratch.back());
    };
    const double guess = !start ? sample_mean : by_mean ? start->mean : start->rate;
    const double highest = by_mean ? (pooled ? 300 : 60 - std::log(dispersion)) : 60;
    const double root = falling_root(
        excess, std::log(guess > 0 && guess < 1e20 ? guess : sample_mean), -100, highest, 1e-14);
    return law_at(root == highest && !pooled ? kInfinity : std::exp(root));
  }

  // At the best rate for a dispersion, the profile likelihood's slope is the dispersion's score.
  KatzLaw fit_both(const Sample& sample, std::optional<KatzLaw> start) const {
    const bool only_first = sample.offset_sum == 0,
               only_last = sample.counts.back() == sample.draws;
    if (sample.draws == 0 || (fits_rate_ && (only_first || only_last))) {
      return fit_rate(sample, 0, start);
    }
    // With nothing in a pooled last bin, the empty bins add nothing to the likelihood.
    const bool uncensored =
        window_.first == 0 && window_.tail == Tail::pooled && sample.counts.back() == 0;
    std::size_t reached = window_.bins;
    while (uncensored && sample.counts[reached - 1] == 0) --reached;
    std::vector<double> scores(reached);
    KatzLaw law = given_;
    const auto slope = [&](double dispersion) {
      if (window_.bins > 1024) checkpoint();
      start = law = fit_rate(sample, dispersion, start);
      law.dispersion_scores(uncensored ? Window{reached, Tail::truncated} : window_, scores);
      const double observed = dot(sample.counts.first(reached), scores) / sample.draws;
      if (uncensored) return observed + law.dispersion_score_at_zero();
      law.probabilities(window_, sample.scratch);
      return observed - dot(sample.scratch, scores);
    };
    const double dispersion = best_dispersion(slope, start ? start->dispersion : 0);
    return fit_rate(sample, dispersion, law);
  }

  Kind kind_;
  Tail tail_;
  Window window_;  // the bins that the law can reach, with an open tail pooled in the last
  KatzLaw given_;
  bool fits_rate_, fits_dispersion_;
  std::shared_ptr<const Conditioning> events_;
  std::vector<double> offsets_;  // 0, 1, 2, ...
};

bool within(std::optional<double> value, double least, double most) {
  return !value || (*value >= least && *value <= most);
}

}  // namespace

std::shared_ptr<Model> poisson_model(Window window, std::optional<double> mean) {
  require(within(mean, 0, kMaxDraws), "mean must lie between 0 and 2^53");
  const KatzLaw given = KatzLaw::from_mean(0, mean.value_or(0));
  return std::make_shared<CountLaw>(Kind::poisson, window, given, !mean, false);
}

std::shared_ptr<Model> conditional_poisson_model(std::size_t bins) {
  return std::make_shared<CountLaw>(Kind::conditional_poisson, Window{bins, Tail::open},
                                    KatzLaw::from_mean(0, 0), true, false);
}

std::shared_ptr<Model> geometric_model(Window window, std::optional<double> ratio) {
  require(within(ratio, 0, window.tail == Tail::truncated ? kMaxDraws : 1 - 0x1p-53),
          "ratio must not be negative, and must be below 1 unless the tail is truncated");
  const KatzLaw given = KatzLaw::from_rate(1, ratio.value_or(0));
  return std::make_shared<CountLaw>(Kind::geometric, window, given, !ratio, false);
}

std::shared_ptr<Model> binomial_model(Window window, double trials, std::optional<double> p) {
  require(trials >= 1 && trials <= 1e14 && trials == std::floor(trials),
          "trials must be a whole number between 1 and 10^14");
  require(within(p, 0, 1), "p must lie between 0 and 1");
  if (window.tail == Tail::open && static_cast<double>(window.first + window.bins) > trials) {
    window.tail = Tail::truncated;
  }
  const KatzLaw given = KatzLaw::from_rate(-1 / trials, p ? trials * *p / (1 - *p) : 0);
  return std::make_shared<CountLaw>(Kind::binomial, window, given, !p, false);
}

std::shared_ptr<Model> negative_binomial_model(Window window, std::optional<double> size,
                                               std::optional<double> mean) {
  require(within(size, kLeastSize, kInfinity), "size must be at least 1e-6");
  require(within(mean, 0, kMaxDraws), "mean must lie between 0 and 2^53");
  const KatzLaw given = KatzLaw::from_mean(size ? 1 / *size : 0, mean.value_or(0));
  return std::make_shared<CountLaw>(Kind::negative_binomial, window, given, !mean, !size);
}

}  // namespace rmsgof
