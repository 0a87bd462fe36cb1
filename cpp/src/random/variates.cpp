#include "random/variates.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "numeric/poisson_terms.hpp"

namespace rmsgof {
namespace {

// Inversion from 0, given P(0) and ratio(k) = P(k + 1) / P(k).
template <class Ratio>
double search_from_zero(Stream& stream, double first, Ratio ratio) {
  for (;;) {
    double u = stream.uniform(), probability = first;
    for (double k = 0; probability > 0; probability *= ratio(k++)) {
      if ((u -= probability) <= 0) return k;
    }
    // Rounding left the probabilities' sum just short of u.
  }
}

// The hat of Hörmann's transformed rejection (1993): algorithms BTRS and PTRS.
struct Hat {
  double a, b;
  double squeeze;   // the share of the hat's height that is accepted without a test
  double height;    // scales the hat to the probabilities
  double base;      // a whole number near the centre, kept apart so that huge counts stay exact
  double centre;    // relative to base
  double greatest;  // the end of the support
};

template <class LogProbability>
double transformed_rejection(Stream& stream, const Hat& hat, LogProbability log_probability) {
  for (;;) {
    const double u = stream.uniform() - 0.5, v = stream.uniform();
    const double margin = 0.5 - std::abs(u);
    const double k = hat.base + std::floor((2 * hat.a / margin + hat.b) * u + hat.centre);
    if (!(k >= 0 && k <= hat.greatest)) continue;
    if (margin >= 0.07 && v <= hat.squeeze) return k;
    const double level = v * hat.height / (hat.a / (margin * margin) + hat.b);
    if (std::log(level) <= log_probability(k)) return k;
  }
}

const std::vector<double>& listed_log_factorials() {
  static const auto listed = [] {
    std::vector<double> table(1 << 16);
    for (std::size_t i = 2; i < table.size(); ++i) table[i] = log_factorial(static_cast<double>(i));
    return table;
  }();
  return listed;
}

// A 2 x 2 table with fixed margins, as a function of its first cell.
struct TwoByTwo {
  double taken, marked, total;

  double rest() const { return total - taken - marked; }
  double mean() const { return taken * marked / total; }
  double mode() const { return std::floor((taken + 1) * (marked + 1) / (total + 2)); }

  double log_probability(double k) const {
    const std::vector<double>& log_factorials = listed_log_factorials();
    if (total < static_cast<double>(log_factorials.size())) {
      const auto f = [&](double n) { return log_factorials[static_cast<std::uint32_t>(n)]; };
      return (f(taken) + f(total - taken) + f(marked) + f(total - marked) - f(total)) -
             (f(k) + f(taken - k) + f(marked - k) + f(rest() + k));
    }
    const double share = marked / total, other = (total - marked) / total, left = total - taken;
    const auto h = stirling_remainder;
    return (h(taken) + h(left) + h(marked) + h(total - marked) - h(total)) -
           (poisson_surprisal(k, taken * share) + poisson_surprisal(taken - k, taken * other) +
            poisson_surprisal(marked - k, left * share) +
            poisson_surprisal(rest() + k, left * other));
  }
};

// Inversion that steps outwards from the mode. Each ratio is 0 at its end of the support.
double search_from_mode(Stream& stream, const TwoByTwo& t) {
  const double mode = t.mode(), peak = std::exp(t.log_probability(mode)), rest = t.rest();
  for (;;) {
    double u = stream.uniform() - peak;
    if (u <= 0) return mode;
    double up = mode, down = mode, above = peak, below = peak;
    while (above > 0 || below > 0) {
      above *= (t.taken - up) * (t.marked - up) / ((up + 1) * (rest + up + 1));
      below *= down * (rest + down) / ((t.taken - down + 1) * (t.marked - down + 1));
      ++up;
      --down;
      if (u <= above + below) return u <= above ? up : down;
      u -= above + below;
    }
  }
}

// Stadlober's ratio of uniforms (1990), algorithm HRUA.
double ratio_of_uniforms(Stream& stream, const TwoByTwo& t, double variance) {
  const double width = 1.7155277699214135 * std::sqrt(variance + 0.5) + 0.8989161620588988;
  const double mode = t.mode(), centre = t.mean() - mode + 0.5, peak = t.log_probability(mode);
  for (;;) {
    const double u = stream.uniform(), v = stream.uniform();
    const double k = mode + std::floor(centre + width * (v - 0.5) / u);
    if (k < 0 || k > std::min(t.taken, t.marked)) continue;
    if (2 * std::log(u) <= t.log_probability(k) - peak) return k;
  }
}

}  // namespace

double binomial(Stream& stream, double trials, double success, double failure) {
  if (success > failure) return trials - binomial(stream, trials, failure, success);
  if (success == 0 || trials == 0) return 0;
  const double p = success / (success + failure), mean = trials * p;
  if (mean < 10) {
    const double odds = success / failure;
    return search_from_zero(stream, std::exp(trials * std::log1p(-p)),
                            [&](double k) { return odds * (trials - k) / (k + 1); });
  }
  const double spread = std::sqrt(mean * (1 - p)), b = 1.15 + 2.53 * spread;
  const double mode = std::floor(mean + p);
  const Hat hat{.a = -0.0873 + 0.0248 * b + 0.01 * p,
                .b = b,
                .squeeze = 0.92 - 4.2 / b,
                .height = (2.83 + 5.1 / b) * spread,
                .base = mode,
                .centre = mean - mode + 0.5,
                .greatest = trials};
  const auto surprisal = [&](double k) {
    return poisson_surprisal(k, mean) + poisson_surprisal(trials - k, trials - mean);
  };
  return transformed_rejection(stream, hat,
                               [&](double k) { return surprisal(mode) - surprisal(k); });
}

double poisson(Stream& stream, double mean) {
  if (mean == 0) return 0;
  if (mean < 10) {
    return search_from_zero(stream, std::exp(-mean), [&](double k) { return mean / (k + 1); });
  }
  const double b = 0.931 + 2.53 * std::sqrt(mean), mode = std::floor(mean);
  const Hat hat{.a = -0.059 + 0.02483 * b,
                .b = b,
                .squeeze = 0.9277 - 3.6224 / (b - 2),
                .height = 1.1239 + 1.1328 / (b - 3.4),
                .base = mode,
                .centre = mean - mode + 0.43,
                .greatest = 0x1p60};
  return transformed_rejection(stream, hat, [&](double k) { return -poisson_surprisal(k, mean); });
}

double hypergeometric(Stream& stream, double taken, double marked, double total) {
  if (taken == 0 || marked == 0) return 0;
  if (2 * taken > total) return marked - hypergeometric(stream, total - taken, marked, total);
  if (2 * marked > total) return taken - hypergeometric(stream, taken, total - marked, total);
  const TwoByTwo table{taken, marked, total};
  // The variance is between a quarter of the mean and the mean.
  if (taken * marked < 1500 * total) return search_from_mode(stream, table);
  const double variance = table.mean() * (1 - marked / total) * (total - taken) / (total - 1);
  return ratio_of_uniforms(stream, table, variance);
}

void hypergeometrics(Stream& stream, const Variates& taken, const Variates& marked,
                     const Variates& total, std::size_t count, Variates& out) {
  const std::vector<double>& listed = listed_log_factorials();
  const auto too_large = [&](double n) { return n >= static_cast<double>(listed.size()); };
  if (count > 1 && std::ranges::none_of(total, too_large)) {
    return hypergeometric_kernels().draw(taken.data(), marked.data(), total.data(), count,
                                         listed.data(), stream, out.data());
  }
  for (std::size_t i = 0; i < count; ++i)
    out[i] = hypergeometric(stream, taken[i], marked[i], total[i]);
}

}  // namespace rmsgof
