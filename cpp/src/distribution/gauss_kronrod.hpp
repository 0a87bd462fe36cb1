// The adaptive Gauss-Kronrod 10/21 rule, behind every adaptive integral in the library.
//
// A panel is integrated by the 21-point Kronrod rule, and the 10-point Gauss rule on the same
// values tells how well. The panel with the largest error is bisected until the errors add up to
// less than the tolerance. This is the scheme, and the error estimate, of QUADPACK's QAG (Piessens
// et al. 1983); Perkins, Tygert and Ward (arXiv:1006.0042, Remark 3.4) recommend the orders.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "linalg/sums.hpp"
#include "numeric/constants.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof::kronrod {

inline constexpr std::size_t kPoints = 21;

/// One entry for each node of a panel.
template <class Value>
using AtNodes = std::array<Value, kPoints>;

/// A limit on the panels of one integral that leaves room for thousands of oscillations.
inline constexpr std::size_t kMaxPanels = 40'000;

/// The relative noise to allow in exp(K): K may be a difference of terms of order 1e8.
inline constexpr double kExponentNoise = 1e-8;

struct Goal {
  /// The absolute error to reach.
  double tolerance;
  /// The two rules may differ by this share of the integral of |f| through rounding alone.
  double noise;
  std::size_t max_panels;
};

template <class Value>
struct Estimate {
  Value value{};
  /// The error of the rule, without that of rounding.
  double error = 0;
  /// The integral of |f|, to which the rounding error is proportional.
  double magnitude = 0;
  /// The panels evaluated, including those that were then bisected.
  std::size_t panels = 0;

  void add(const Estimate& part) {
    value = value + part.value;
    error += part.error, magnitude += part.magnitude, panels += part.panels;
  }
  /// The error with rounding: a few units in the last place of each value.
  double total_error() const { return error + 4 * kEpsilon * magnitude; }
};

inline double modulus(double value) { return std::abs(value); }

// The 21-point Kronrod rule on [-1, 1], and the 10-point Gauss rule on its odd-numbered nodes.
inline constexpr double kAbscissas[11] = {0.995657163025808080735527280689003,
                                          0.973906528517171720077964012084452,
                                          0.930157491355708226001207180059508,
                                          0.865063366688984510732096688423493,
                                          0.780817726586416897063717578345042,
                                          0.679409568299024406234327365114874,
                                          0.562757134668604683339000099272694,
                                          0.433395394129247190799265943165784,
                                          0.294392862701460198131126603103866,
                                          0.148874338981631210884826001129720,
                                          0.0};
inline constexpr double kKronrodWeights[11] = {
    0.011694638867371874278064396062192, 0.032558162307964727478818972459390,
    0.054755896574351996031381300244580, 0.075039674810919952767043140916190,
    0.093125454583697605535065465083366, 0.109387158802297641899210590325805,
    0.123491976262065851077958109831074, 0.134709217311473325928054001771707,
    0.142775938577060080797094273138717, 0.147739104901338491374841515972068,
    0.149445554002916905664936468389821};
inline constexpr double kGaussWeights[5] = {
    0.066671344308688137593568809893332, 0.149451349150580593145776339657697,
    0.219086362515982043995534934228163, 0.269266719309996355091226921569469,
    0.295524224714752870173892994651338};

template <class Value>
struct Panel {
  double from, to;
  Estimate<Value> estimate;
  /// The difference between the two rules.
  double gap;
};

template <class Value, class Sample>
Panel<Value> apply_rule(Sample& sample, double from, double to) {
  const double middle = from / 2 + to / 2, half = to / 2 - from / 2;
  // The nodes ascend, so node i and node 20 - i share an entry of the tables.
  const auto entry = [](std::size_t i) { return std::min(i, kPoints - 1 - i); };
  AtNodes<double> nodes;
  for (std::size_t i = 0; i < kPoints; ++i) {
    nodes[i] = middle + (i < kPoints / 2 ? -half : half) * kAbscissas[entry(i)];
  }
  AtNodes<Value> values;
  sample(nodes, values);
  Value kronrod{}, gauss{};
  for (std::size_t i = 0; i < kPoints; ++i) {
    kronrod = kronrod + kKronrodWeights[entry(i)] * values[i];
    if (i % 2 == 1) gauss = gauss + kGaussWeights[entry(i) / 2] * values[i];
  }
  double magnitude = 0, deviation = 0;
  for (std::size_t i = 0; i < kPoints; ++i) {
    magnitude += kKronrodWeights[entry(i)] * modulus(values[i]);
    deviation += kKronrodWeights[entry(i)] * modulus(values[i] + -0.5 * kronrod);
  }
  // The gap is the Gauss rule's error. The Kronrod rule has 1.5 times its degree, hence the power;
  // 200 is QUADPACK's margin of safety.
  const double gap = modulus(kronrod + -1.0 * gauss);
  const double share = 200 * gap < deviation ? 200 * gap / deviation : 1;
  const double error = deviation * share * std::sqrt(share);
  return {from, to, {half * kronrod, half * error, half * magnitude, 1}, half * gap};
}

/// Integrates over from < t < to, where sample(nodes, values) evaluates the integrand. A Value
/// adds, scales by a double and has a `modulus`. The error exceeds the tolerance if the goal was
/// missed.
template <class Value, class Sample>
Estimate<Value> integrate(Sample sample, double from, double to, const Goal& goal) {
  // Enough bisections for an end like t^-0.9, and too few for t^-2 to overflow.
  const double least_width = std::max(0x1p-400 * to - 0x1p-400 * from, 1e-300);
  const auto smaller_error = [](const Panel<Value>& a, const Panel<Value>& b) {
    return a.estimate.error < b.estimate.error;
  };
  std::vector<Panel<Value>> open;  // a heap of the panels that bisection could improve
  CompensatedSum open_error;
  Estimate<Value> total;
  std::size_t panels = 0;
  const auto add_panel = [&](double left, double right, double parent_gap) {
    if (++panels % 64 == 0) checkpoint();
    Panel<Value> panel = apply_rule<Value>(sample, left, right);
    Estimate<Value>& part = panel.estimate;
    // Bisection shrinks a true gap about a million times. One that stays is rounding noise.
    const bool noise = panel.gap < goal.noise * part.magnitude && panel.gap > parent_gap / 16;
    if (noise) part.error = panel.gap;
    // The outer nodes lie 1/460 of the width from the ends, and those of the halves must not round
    // onto them.
    const double resolution = 2048 * kEpsilon * std::max(std::abs(left), std::abs(right));
    const bool divisible = right - left > std::max(least_width, resolution);
    if (noise || !divisible || !(part.error > kEpsilon * part.magnitude)) return total.add(part);
    open_error.add(part.error);
    open.push_back(panel);
    std::ranges::push_heap(open, smaller_error);
  };
  add_panel(from, to, kInfinity);
  // Once the closed panels alone miss the tolerance, the rest need only be small beside them.
  while (!open.empty() && panels + 2 <= goal.max_panels &&
         open_error.total() > std::max(goal.tolerance - total.error, total.error / 8)) {
    std::ranges::pop_heap(open, smaller_error);
    const Panel<Value> worst = open.back();
    open.pop_back();
    open_error.add(-worst.estimate.error);
    const double middle = worst.from / 2 + worst.to / 2;
    add_panel(worst.from, middle, worst.gap);
    add_panel(middle, worst.to, worst.gap);
  }
  for (const Panel<Value>& panel : open) total.add(panel.estimate);
  total.panels = panels;
  return total;
}

}  // namespace rmsgof::kronrod
