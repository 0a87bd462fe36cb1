// The Cressie-Read family, and the negative log-likelihood, which is G / 2 plus Stirling's terms.
#include <algorithm>
#include <cmath>
#include <typeinfo>
#include <utility>

#include "limits/chi_square_limit.hpp"
#include "linalg/sums.hpp"
#include "numeric/constants.hpp"
#include "numeric/poisson_terms.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/statistics.hpp"
#include "runtime/require.hpp"
#include "runtime/text.hpp"
#include "statistics/divergence_kernels.hpp"
#include "statistics/recognised.hpp"

namespace rmsgof {
namespace {

constexpr std::pair<double, const char*> kNamedPowers[] = {
    {1, "pearson"},          {2.0 / 3, "cressie-read"},  {0, "g"},
    {-0.5, "freeman-tukey"}, {-1, "mod-log-likelihood"}, {-2, "neyman"}};

// exp(x) - 1 - x
double exp_less_tangent(double x) {
  if (std::abs(x) > 0.1) return std::expm1(x) - x;
  double series = 0;
  for (int order = 11; order >= 2; --order) series = (series + 1) * x / order;
  return series * x;
}

// The term for lambda >= -1/2, in the form that the kernel explains.
double divergence_term(double a, double b, double lambda) {
  if (a == 0) return 2 * b / (lambda + 1);
  if (b == 0) return lambda >= 0 ? kInfinity : -2 * a / lambda;
  if (lambda == 1) return (a - b) * (a - b) / b;
  double term = deviance(a, b);
  if (lambda != 0) {
    const bool close = a < 2 * b && b < 2 * a;
    const double logarithm = close ? std::log1p((a - b) / b) : std::log(a) - std::log(b);
    term += a * exp_less_tangent(lambda * logarithm) / lambda;
  }
  return 2 * term / (lambda + 1);
}

class PowerDivergence final : public AdditiveStatistic {
 public:
  explicit PowerDivergence(double lambda) : lambda_(lambda) {}

  double term(std::size_t, double count, double expected) const override {
    return lambda_ < -0.5 ? divergence_term(expected, count, -1 - lambda_)
                          : divergence_term(count, expected, lambda_);
  }

  bool convex() const override { return true; }

  std::optional<EmptyTerm> empty_bin_term() const override {
    return lambda_ > -1 ? std::optional(EmptyTerm{2 / (lambda_ + 1)}) : std::nullopt;
  }

  std::string display_name() const override {
    for (const auto& [lambda, name] : kNamedPowers) {
      if (lambda == lambda_) return name;
    }
    return "power-divergence(" + significant(lambda_, 6) + ")";
  }

  std::string refusal_for(const FittedTable& table) const override {
    return lambda_ <= -1 ? refusal_if_always_empty(table) : "";
  }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry& geometry) const override {
    const ChiSquareLimit::Traits traits{
        .converges_like = lambda_, .diverges_like = lambda_, .infinite_if_empty = lambda_ <= -1};
    return std::make_unique<ChiSquareLimit>(geometry, traits);
  }

  // A bin costs a division, a square root, a logarithm, or a logarithm and an exponential.
  double scoring_nanoseconds(double bins) const override {
    return 5 + bins * (lambda_ == 1                    ? 1
                       : lambda_ == -0.5               ? 2
                       : lambda_ == 0 || lambda_ == -1 ? 3
                                                       : 6);
  }

  double underflowed_term(std::size_t bin, double count, double log_expected) const override {
    if (lambda_ < -0.5) return term(bin, count, 0);
    const double logarithm = std::log(count) - log_expected;
    const double growth = lambda_ == 0 ? logarithm : std::expm1(lambda_ * logarithm) / lambda_;
    return 2 * count * (growth - 1) / (lambda_ + 1);
  }

  void sum_terms(const Tables& tables, std::span<const std::uint32_t>,
                 std::span<double> sums) const override {
    divergence_kernels().power_divergence(rows_of(tables, sums.size()), lambda_, sums.data());
  }

  bool sums_lanes() const override { return true; }
  void sum_lanes(const Tables& tables, std::span<double> sums) const override {
    divergence_kernels().power_divergence(lanes_of(tables, sums.size()), lambda_, sums.data());
  }

 private:
  double lambda_;
};

// The statistic is G / 2 plus Stirling's terms of the counts, which approach those of the expected
// counts. Its bias and its excess variance are each smaller than Freeman and Tukey's.
class LikelihoodLimit final : public ChiSquareLimit {
 public:
  LikelihoodLimit(const AdditiveStatistic& statistic, const Geometry& geometry)
      : ChiSquareLimit(geometry,
                       {.converges_like = -0.5, .diverges_like = 0, .needs_closed_tail = true}),
        statistic_(statistic) {}

 private:
  double to_chi_square(double value) const override {
    if (!perfect_fit_) {
      const auto expected = geometry().table().expected;
      CompensatedSum total;
      for (const double mean : expected) total.add(fractional_stirling_remainder(mean));
      perfect_fit_ = statistic_.scaling(sum(expected))(total.total());
    }
    return std::max(2 * (value - *perfect_fit_), 0.0);
  }

  const AdditiveStatistic& statistic_;
  mutable std::optional<double> perfect_fit_;
};

class NegativeLogLikelihood final : public AdditiveStatistic {
 public:
  explicit NegativeLogLikelihood(Sampling sampling) : sampling_(sampling) {}

  double term(std::size_t, double count, double expected) const override {
    return poisson_surprisal(count, expected);
  }

  bool convex() const override { return true; }

  Sampling sampling() const { return sampling_; }
  std::string display_name() const override { return "nll"; }
  std::optional<EmptyTerm> empty_bin_term() const override { return EmptyTerm{1}; }
  bool needs_whole_counts() const override { return true; }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry& geometry) const override {
    return std::make_unique<LikelihoodLimit>(*this, geometry);
  }

  double underflowed_term(std::size_t, double count, double log_expected) const override {
    return count * (std::log(count) - log_expected - 1) + stirling_remainder(count);
  }

  // A multinomial table is a Poisson table, given its total.
  Scaling scaling(double total) const override {
    if (sampling_ == Sampling::poisson) return {};
    return {.offset = -stirling_remainder(std::round(total))};
  }

  void sum_terms(const Tables& tables, std::span<const std::uint32_t>,
                 std::span<double> sums) const override {
    divergence_kernels().power_divergence(rows_of(tables, sums.size()), 0, sums.data());
    for (std::size_t row = 0; row < sums.size(); ++row) {
      sums[row] = sums[row] / 2 + sum_stirling_remainders(tables.counts_of(row));
    }
  }

 private:
  Sampling sampling_;
};

}  // namespace

bool is_likelihood(const Statistic& statistic) {
  return typeid(statistic) == typeid(NegativeLogLikelihood) &&
         static_cast<const NegativeLogLikelihood&>(statistic).sampling() == Sampling::multinomial;
}

std::shared_ptr<AdditiveStatistic> power_divergence(double lambda) {
  require(std::abs(lambda) <= 1000, "lambda must lie between -1000 and 1000");
  // Powers this small change no digit, and their reciprocals could overflow.
  return std::make_shared<PowerDivergence>(std::abs(lambda) < 1e-30 ? 0 : lambda);
}

std::shared_ptr<AdditiveStatistic> negative_log_likelihood(Sampling sampling) {
  return std::make_shared<NegativeLogLikelihood>(sampling);
}

}  // namespace rmsgof
