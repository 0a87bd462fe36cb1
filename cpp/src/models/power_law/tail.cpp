#include "models/power_law/tail.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/constants.hpp"
#include "rmsgof/model.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof {
namespace {

constexpr double kFirstRange = 0x1p16, kRangesPerOctave = 1024, kLeastExponent = 1 + 1e-6;

// A function of the exponent, with its first two derivatives.
struct Jet {
  double value, slope = 0, bend = 0;

  Jet operator+(Jet other) const {
    return {value + other.value, slope + other.slope, bend + other.bend};
  }
  Jet operator*(double factor) const { return {value * factor, slope * factor, bend * factor}; }
  Jet operator*(Jet other) const {
    return {value * other.value, slope * other.value + value * other.slope,
            bend * other.value + 2 * slope * other.slope + value * other.bend};
  }
};

// The pieces that `zeta_over_first` needs, as plain numbers and as jets.
template <class Number>
struct InExponent {
  static constexpr bool kPlain = std::is_same_v<Number, double>;
  double exponent;

  Number plus(double shift) const {
    if constexpr (kPlain)
      return exponent + shift;
    else
      return {exponent + shift, 1};
  }
  // 1 / (exponent - 1)
  Number pole() const {
    const double r = 1 / (exponent - 1);
    if constexpr (kPlain)
      return r;
    else
      return {r, -r * r, 2 * r * r * r};
  }
  // exp(-exponent * logarithm)
  Number power(double logarithm) const {
    const double w = std::exp(-exponent * logarithm);
    if constexpr (kPlain)
      return w;
    else
      return {w, -logarithm * w, logarithm * logarithm * w};
  }
  static double size(Number x) {
    if constexpr (kPlain)
      return std::abs(x);
    else
      return std::abs(x.value);
  }
};

// The sum of (k / x)^-exponent over k = x, x + 1, ...: term by term until Euler and Maclaurin's
// series converges quickly, and then by that.
template <class Number>
Number zeta_over_first(double exponent, double x) {
  // B_2j / (2j)!
  constexpr double kSeries[] = {1.0 / 12,          -1.0 / 720,
                                1.0 / 30240,       -1.0 / 1209600,
                                1.0 / 47900160,    -691.0 / 1307674368000,
                                1.0 / 74724249600, -3617.0 / 10670622842880000};
  const InExponent<Number> in{exponent};
  Number total{0}, weight{1};
  double k = x;
  for (; k < exponent + 9; weight = in.power(std::log1p((++k - x) / x))) {
    total = total + weight;
    if (k > x + 1 && in.size(weight) < 1e-18 * std::pow(1 + 1 / x, -exponent) + 1e-300)
      return total;
  }
  const double inverse = 1 / k;
  Number rest = in.pole() * k + Number{0.5}, rising = in.plus(0) * inverse;
  for (double order = 1; const double coefficient : kSeries) {
    const Number term = rising * coefficient;
    rest = rest + term;
    if (in.size(term) * (exponent + 9) * (exponent + 9) < 1e-14 * k * k * in.size(rest)) break;
    rising = rising * in.plus(order) * in.plus(order + 1) * (inverse * inverse);
    order += 2;
  }
  return k == x ? rest : total + weight * rest;
}

// `mean` is that of log(k / x), in which a `censored` share of the draws, those in the last bin,
// count from its start. They add 1 / (exponent - 1) each.
double best_exponent(double x, double mean, double censored) {
  if (!(mean > 0)) return kInfinity;
  // This would be exact for a continuous law, rounded.
  double exponent = 1 + (1 - censored) / (mean - std::log1p(-0.5 / x));
  double low = kLeastExponent, high = kInfinity;
  for (int steps = 0; steps < 200; ++steps) {
    exponent = std::max(exponent, kLeastExponent);
    const Jet zeta = zeta_over_first<Jet>(exponent, x);
    const double pole = 1 / (exponent - 1), own = -zeta.slope / zeta.value;
    const double excess = own - censored * pole - mean;
    const double variance = zeta.bend / zeta.value - own * own - censored * pole * pole;
    (excess > 0 ? low : high) = exponent;
    // Newton's step for the reciprocal of the mean, which is nearly linear.
    const double step = excess / variance * std::clamp((excess + mean) / mean, 0.5, 2.0);
    if (std::abs(step) <= 1e-7 * (exponent - 1)) return exponent + step;
    if (high <= kLeastExponent) return kLeastExponent;
    exponent += step;
    if (!(exponent > low && exponent < high))
      exponent = high < kInfinity ? (low + high) / 2 : 2 * low;
  }
  report_step_limit();
  return exponent;
}

// An occupied bin, with the draws from it on and the sum of their logarithms.
struct Suffix {
  std::uint32_t bin;
  double count, draws = 0, logarithms = 0;
};

// Gives up, with what it has, once the distance passes `enough`. The first suffix is the tail.
double tail_distance(const PowerTail& law, std::span<const Suffix> tail, std::size_t last,
                     double enough) {
  const double per_draw = 1 / tail[0].draws;
  double distance = 0;
  for (const Suffix& one : tail) {
    const auto [before, after] = law.survivals(one.bin, last);
    const double share = one.draws * per_draw;
    distance = std::max(
        {distance, std::abs(share - before), std::abs(share - one.count * per_draw - after)});
    // Neither curve has further than this to fall.
    if (distance > enough || std::max(share, before) <= distance) break;
  }
  return distance;
}

std::shared_ptr<const ValueGrid> make_grid(double edge) {
  auto grid = std::make_shared<ValueGrid>();
  for (double start = 1; start <= kMaxDraws;) {
    grid->starts.push_back(start);
    const double next =
        start + (start < kFirstRange ? 1 : std::ldexp(1.0, std::ilogb(start)) / kRangesPerOctave);
    if (start < edge && edge < next) grid->starts.push_back(edge);
    start = next;
  }
  grid->singles = static_cast<std::size_t>(kFirstRange) - 1;
  for (const double start : grid->starts) grid->log_starts.push_back(std::log(start));
  grid->log_means = grid->log_starts;
  for (std::size_t bin = grid->singles; bin + 1 < grid->starts.size(); ++bin)
    grid->log_means[bin] = std::log((grid->starts[bin] + grid->starts[bin + 1] - 1) / 2);
  return grid;
}

}  // namespace

std::shared_ptr<const ValueGrid> ValueGrid::with_edge(std::optional<double> xmin) {
  static const auto plain = make_grid(0);
  return !xmin || plain->starts[plain->bin_of(*xmin)] == *xmin ? plain : make_grid(*xmin);
}

std::size_t ValueGrid::bin_of(double value) const {
  return std::ranges::upper_bound(starts, value) - starts.begin() - 1;
}

PowerTail::PowerTail(const ValueGrid& grid, std::size_t first, double exponent)
    : grid_(&grid),
      first_(first),
      exponent_(exponent),
      scale_(exponent < kInfinity ? 1 / zeta_over_first<double>(exponent, grid.starts[first]) : 1) {
}

double PowerTail::weight(std::size_t bin) const {
  if (bin == first_) return scale_;
  return scale_ * std::exp(-exponent_ * (grid_->log_starts[bin] - grid_->log_starts[first_]));
}

double PowerTail::survival(std::size_t bin) const {
  if (bin == first_) return 1;
  const double own = weight(bin);
  return own > 0 ? own * zeta_over_first<double>(exponent_, grid_->starts[bin]) : 0;
}

std::pair<double, double> PowerTail::survivals(std::size_t bin, std::size_t last) const {
  if (bin >= grid_->singles || bin == last)
    return {survival(bin), bin == last ? 0 : survival(bin + 1)};
  const double own = weight(bin);
  const double all = bin == first_ ? 1
                     : own > 0     ? own * zeta_over_first<double>(exponent_, grid_->starts[bin])
                                   : 0;
  return {all, all - own};
}

double PowerTail::probability(std::size_t bin, std::size_t last) const {
  if (bin < grid_->singles && bin < last) return weight(bin);
  const auto [before, after] = survivals(bin, last);
  return std::max(before - after, 0.0);
}

double PowerTail::log_weight(std::size_t bin, std::size_t last) const {
  if (exponent_ == kInfinity) return bin == first_ ? 0 : -kInfinity;
  const PowerTail own(*grid_, bin, exponent_);
  return std::log(own.probability(bin, last) / own.scale_) - exponent_ * grid_->log_starts[bin];
}

// A range of width w holds about w times its middle value's probability. So in each octave the
// squares add up to w times those of the values, which are those of a law twice as steep.
double PowerTail::collision_probability(std::size_t last) const {
  if (exponent_ == kInfinity || first_ == last) return 1;
  const PowerTail squared(*grid_, first_, 2 * exponent_);
  double total = 0;
  for (std::size_t bin = first_; bin < last;) {
    const double start = grid_->starts[bin], octave = std::ldexp(1.0, std::ilogb(start));
    const std::size_t end =
        std::min(start < kFirstRange ? grid_->singles : grid_->bin_of(2 * octave), last);
    const double width = start < kFirstRange ? 1 : octave / kRangesPerOctave;
    const double part = width * (squared.survival(bin) - squared.survival(end));
    total += part;
    bin = part > 1e-17 * total ? end : last;
  }
  return total * scale_ * scale_ / squared.scale_ + std::pow(survival(last), 2);
}

double PowerTail::log_mean(std::size_t bin, std::size_t last) const {
  return bin < last ? grid_->log_means[bin] : grid_->log_starts[bin] + 1 / (exponent_ - 1);
}

double PowerTail::information() const {
  if (exponent_ == kInfinity) return NAN;
  const Jet zeta = zeta_over_first<Jet>(exponent_, grid_->starts[first_]);
  return zeta.bend / zeta.value - std::pow(zeta.slope / zeta.value, 2);
}

TailFit TailFitter::fit(const SparseTable& table) const {
  const std::size_t last = bins - 1, given = xmin ? std::min(grid->bin_of(*xmin), last) : 0;
  std::vector<Suffix> suffixes;
  suffixes.reserve(table.cells.size());
  for (std::size_t i = 0; i < table.cells.size(); ++i) {
    if (table.cells[i] >= given) suffixes.push_back({table.cells[i], table.counts[i]});
  }
  if (suffixes.empty()) return {{*grid, given, exponent.value_or(kInfinity)}, 0, 0};
  std::ranges::sort(suffixes, {}, &Suffix::bin);
  const double censored = suffixes.back().bin == last ? suffixes.back().count : 0;
  double draws = 0, logarithms = 0;
  for (auto one = suffixes.rbegin(); one != suffixes.rend(); ++one) {
    one->draws = draws += one->count;
    one->logarithms = logarithms +=
        one->count * (one->bin < last ? grid->log_means : grid->log_starts)[one->bin];
  }

  const auto fit_from = [&](std::size_t first, std::span<const Suffix> tail, double enough) {
    const bool is_one_bin = tail.size() == 1 && tail[0].bin == first;
    const double mean =
        is_one_bin ? 0 : tail[0].logarithms / tail[0].draws - grid->log_starts[first];
    const PowerTail law(
        *grid, first,
        exponent ? *exponent : best_exponent(grid->starts[first], mean, censored / tail[0].draws));
    return TailFit{law, tail[0].draws, tail_distance(law, tail, last, enough)};
  };
  TailFit best = fit_from(xmin ? given : suffixes[0].bin, suffixes, kInfinity);
  // One value alone would fit perfectly, so the last is no candidate. Of equals, the least wins.
  // A first pass over a few spread-out candidates finds a distance at which the others can give up.
  const std::size_t spacing = std::max<std::size_t>(suffixes.size() / 16, 8);
  for (const bool first_pass : {true, false}) {
    for (std::size_t i = 1; !xmin && i + 1 < suffixes.size(); ++i) {
      if (first_pass != (i < 8 || i % spacing == 0)) continue;
      if (i % 1024 == 1023) checkpoint();
      const TailFit own = fit_from(suffixes[i].bin, std::span(suffixes).subspan(i), best.distance);
      if (std::pair(own.distance, own.law.first()) < std::pair(best.distance, best.law.first()))
        best = own;
    }
  }
  return best;
}

}  // namespace rmsgof
