#include "exact/line.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/poisson_terms.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof::exact {
namespace {

// The recurrence starts afresh this often, so that its rounding errors cannot build up.
constexpr double kStepsPerRestart = 8192;
constexpr double kNegligible = 1e-15;

// The first point past `start`, towards `end`, where `holds` is true, as it is from there on.
// One past `end` if there is none.
template <class Holds>
double first_where(double start, double end, double direction, double stride, Holds holds) {
  const double length = (end - start) * direction;
  double no = 0, yes = stride;
  while (yes < length && !holds(start + direction * yes)) {
    no = yes;
    yes *= 2;
  }
  if (yes >= length) {
    if (length == 0 || !holds(end)) return end + direction;
    yes = length;
  }
  while (yes - no > 1) {
    const double middle = no + std::floor((yes - no) / 2);
    (holds(start + direction * middle) ? yes : no) = middle;
  }
  return start + direction * yes;
}

}  // namespace

Line::Line(const Cell& first, const Cell& second, double draws)
    : size_(2), range_{0, draws}, log_scale_(stirling_remainder(draws)) {
  // Counting the rarer cell keeps the points near the mode small, and so exact.
  const bool ordered = first.expected <= second.expected;
  const Cell &rare = ordered ? first : second, &common = ordered ? second : first;
  const double total = rare.expected + common.expected;
  cells_[0] = {rare, 0, 1, draws * (rare.expected / total)};
  cells_[1] = {common, draws, -1, draws * (common.expected / total)};
  centre_ = std::round(cells_[0].mean);
  odds_ = rare.expected / common.expected;
}

Line::Line(const Support& support)
    : size_(support.cells.size()),
      range_(support.range(0, support.margins)),
      log_scale_(support.log_scale) {
  const auto& margins = support.margins;
  const auto set = [&](std::size_t i, double base, double slope) {
    cells_[i] = {support.cells[i], base, slope, support.cells[i].expected};
  };
  set(0, 0, 1);
  if (size_ == 4) {
    set(1, margins[2], -1);
    set(2, margins[0], -1);
    set(3, margins[1] - margins[2], 1);
  } else {
    set(1, margins[0], -2);
    set(2, (margins[1] - margins[0]) / 2, 1);
  }
  odds_ = size_ == 4 ? 1 : 0.25;
  centre_ = std::clamp(std::round(cells_[0].mean), range_.least, range_.most);
}

double Line::log_probability(double x) const {
  double total = log_scale_;
  for (std::size_t i = 0; i < size_; ++i) {
    total -= poisson_surprisal(cells_[i].base + cells_[i].slope * x, cells_[i].mean);
  }
  return total;
}

double Line::spread() const {
  double precision = 0;
  for (std::size_t i = 0; i < size_; ++i) {
    precision += cells_[i].slope * cells_[i].slope / cells_[i].mean;
  }
  return 1 / std::sqrt(precision);
}

double Line::steps() const { return 1000 + 20 * spread(); }

Mass Line::run(double first, double last, double direction) const {
  const double odds = direction > 0 ? odds_ : 1 / odds_;
  const double log_first = log_probability(first);
  double total = 0;
  for (double x = first; (last - x) * direction >= 0; x += direction * kStepsPerRestart) {
    // A step multiplies the probability by the counts that fall, over the counts that rise.
    double falling[2] = {1, 1}, fall[2] = {}, rising[2] = {1, 1}, rise[2] = {};
    for (std::size_t i = 0, down = 0, up = 0; i < size_; ++i) {
      const double count = cells_[i].base + cells_[i].slope * x,
                   slope = cells_[i].slope * direction;
      for (double unit = 0; unit < -slope; ++unit, ++down) {
        falling[down] = count - unit;
        fall[down] = -slope;
      }
      for (double unit = 1; unit <= slope; ++unit, ++up) {
        rising[up] = count + unit;
        rise[up] = slope;
      }
    }
    double weight = x == first ? 1 : std::exp(log_probability(x) - log_first), part = 0;
    const double steps = std::min(kStepsPerRestart, (last - x) * direction + 1);
    for (double j = 0; j < steps; ++j) {
      part += weight;
      const double ratio = odds * ((falling[0] - fall[0] * j) * (falling[1] - fall[1] * j)) /
                           ((rising[0] + rise[0] * j) * (rising[1] + rise[1] * j));
      weight *= ratio;
      // The ratios only fall, so a geometric series bounds the rest.
      if (weight < kNegligible * (1 - ratio)) return Mass::from_log(log_first) * Mass(total + part);
    }
    total += part;
    if (steps == kStepsPerRestart) checkpoint();
  }
  return Mass::from_log(log_first) * Mass(total);
}

Mass Line::between(double first, double last) const {
  if (first > last) return {};
  if (centre_ <= first) return run(first, last, 1);
  if (centre_ >= last) return run(last, first, -1);
  return run(centre_, last, 1) + run(centre_ - 1, first, -1);
}

Mass Line::tail(const AdditiveStatistic& statistic, Threshold threshold) const {
  const auto value = [&](double x) {
    double total = 0;
    for (std::size_t i = 0; i < size_; ++i) {
      total += cells_[i].cell.term(statistic, cells_[i].base + cells_[i].slope * x);
    }
    return total;
  };
  const auto reaches = [&](double x) { return value(x) >= threshold.reaching; };
  const auto end = [&](double direction) { return direction > 0 ? range_.most : range_.least; };

  double inside = centre_;
  for (const double direction : {1.0, -1.0}) {
    if (!reaches(inside)) break;
    const auto stops_falling = [&](double x) { return !(value(x) < value(x - direction)); };
    inside = first_where(inside, end(direction), direction, 1, stops_falling) - direction;
  }
  const double stride = std::ceil(spread()) + 1;
  const bool all_reach = reaches(inside);
  const double below =
      all_reach ? inside - 1 : first_where(inside, range_.least, -1, stride, reaches);
  const double above = all_reach ? inside : first_where(inside, range_.most, 1, stride, reaches);
  const Mass reaching = all_reach ? Mass(1) : outside(below, above);
  if (!threshold.halves_ties()) return reaching;

  // The ties are the innermost points of each tail, and are seldom more than one.
  const auto passes = [&](double x) { return value(x) >= threshold.passing; };
  const auto past_ties = [&](double first, double direction) {
    if ((end(direction) - first) * direction < 0 || passes(first)) return first;
    return first_where(first, end(direction), direction, 1, passes);
  };
  const Mass ties =
      between(past_ties(below, -1) + 1, below) + between(above, past_ties(above, 1) - 1);
  if (ties.log() == -kInfinity) return reaching;
  return reaching * Mass(1 - std::exp(ties.log_over(reaching)) / 2);
}

Mass Line::outside(double below, double above) const {
  // A narrow middle is the shorter sum, and taking it from 1 loses under two digits.
  if (above - below < 4 * (std::ceil(spread()) + 1)) {
    const double rest = -std::expm1(between(below + 1, above - 1).log());
    if (rest > 0.03) return Mass(rest);
  }
  return between(range_.least, below) + between(above, range_.most);
}

}  // namespace rmsgof::exact
