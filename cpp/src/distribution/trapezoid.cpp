// The trapezoid rule on the hyperbola z(u) = size (bend (cosh u - 1) + i sinh u).
//
// For a function analytic in a strip about the real u axis, the rule's error falls exponentially
// with the number of nodes, so halving the step squares it. The hyperbola leaves the saddle
// straight up, the direction of steepest descent, and then bends to the side where exp(-s x)
// decays, which makes the integrand fall doubly exponentially in u. Every second and every fourth
// node give two coarser rules for free, and with them the error.
#include <algorithm>

#include "distribution/quadrature.hpp"
#include "numeric/constants.hpp"

namespace rmsgof {
namespace {

// The asymptote halves the angle between the vertical, where exp(-s x) stops decaying, and the
// diagonal, where a Gaussian does: tan(pi / 8).
constexpr double kBend = 0.41;
// The strip has half-width pi / 8, so this step leaves an error of exp(-2 pi (pi / 8) 14) = 1e-15.
constexpr double kNodeSpacing = 1.0 / 14;
// Past either of these limits the adaptive rule takes over. The second is u = 46, or |z| = 1e20.
constexpr int kMaxHalvings = 3;
constexpr std::size_t kMaxNodes = 40 * kNodes;
// The sum stops at a term this small beside it.
constexpr double kNegligible = 5e-15;
// The error is about the square of the change from the rule with twice the step.
constexpr double kSettled = 2e-8;
// The integrand has modulus 1 at the saddle, and should only fall from there.
constexpr double kMaxExponent = 3;
// An integrand that turns this far between nodes is aliased, which no change of step reveals.
constexpr double kMaxTurn = 5.5;

struct Sums {
  double tail = 0, density = 0;
  double by_phase[4] = {};  // the controlled quantity, by node number mod 4
  double magnitude = 0, aliased = 0;
  double last = 0;  // the size of the latest term
};

// Adds the nodes u = first, first + step, ... of one batch. False if the integrand has grown.
bool add_batch(const Integrand& integrand, double size, double bend, double first, double step,
               Sums& sums) {
  const NodeKernels& kernels = node_kernels();
  Nodes z, slope, exponent, density, tail;
  kernels.hyperbola(first, step, size, bend, z, slope);
  integrand.cumulants.exponent(z, exponent);
  kernels.integrands(exponent, z, slope, integrand.pole, density, tail);
  if (first == 0) density.im[0] /= 2, tail.im[0] /= 2;
  const Nodes& controlled = integrand.quantity == Quantity::tail ? tail : density;
  double sizes[kNodes];
  bool bounded = true;
  for (std::size_t i = 0; i < kNodes; ++i) {
    bounded &= exponent.re[i] < kMaxExponent;
    sizes[i] = std::abs(controlled.re[i]) + std::abs(controlled.im[i]);
  }
  for (std::size_t phase = 0; phase < 4; ++phase) {
    const auto every_fourth = [&](const double* x) {
      return (x[phase] + x[phase + 4]) + (x[phase + 8] + x[phase + 12]);
    };
    sums.tail += every_fourth(tail.im);
    sums.density += every_fourth(density.im);
    sums.by_phase[phase] += every_fourth(controlled.im);
    sums.magnitude += every_fourth(sizes);
  }
  sums.last = sizes[kNodes - 1];
  for (std::size_t i = 1; i < kNodes; ++i) {
    if (std::abs(exponent.im[i] - exponent.im[i - 1]) > kMaxTurn) sums.aliased += sizes[i];
  }
  return bounded;
}

}  // namespace

std::optional<Integral> along_hyperbola(const Integrand& integrand, int bend, double clearance,
                                        double slack) {
  // The strip in which the rule's integrand is analytic is then no narrower here than far out.
  const double size = std::min(2.0 * clearance, 4.0);
  Sums sums;
  double step = kNodeSpacing;
  std::size_t nodes = 0;
  const auto add = [&](double position) {
    return add_batch(integrand, size, kBend * bend, position * step, step, sums);
  };
  const auto total = [&] {
    return integrand.quantity == Quantity::tail ? sums.tail : sums.density;
  };
  // Stopping is safe: the path could go straight up from here, and the modulus falls that way.
  do {
    if (nodes == kMaxNodes || !add(static_cast<double>(nodes))) return std::nullopt;
    nodes += kNodes;
  } while (sums.last > kNegligible * std::abs(total()));

  double aliased = sums.aliased / std::abs(total());
  const double* const phase = sums.by_phase;
  double change = std::abs((phase[0] + phase[2] - phase[1] - phase[3]) / total());
  double earlier_change = std::abs(2 * (phase[0] - phase[2]) / total());
  for (int halvings = 0;; ++halvings) {
    // One change can vanish by chance, so the one before it must have been small too.
    if (change < kSettled + slack && earlier_change < 1e-3 + std::sqrt(slack) && aliased < slack)
      break;
    if (halvings == kMaxHalvings) return std::nullopt;
    sums.aliased = 0;
    const double coarse = total();
    for (std::size_t done = 0; done < nodes; done += kNodes) {
      if (!add(static_cast<double>(done) + 0.5)) return std::nullopt;
    }
    step /= 2, nodes *= 2;
    // The new nodes are twice the new step apart, so this errs on the safe side.
    aliased = sums.aliased / std::abs(total());
    earlier_change = change;
    change = std::abs(1 - 2 * coarse / total());
  }
  const double rounding = 2 * kEpsilon * sums.magnitude;
  // The square of the last change, with a margin of 100.
  return Integral{step * sums.tail, step * sums.density,
                  step * (rounding + std::min(change, 100 * change * change) * std::abs(total()))};
}

}  // namespace rmsgof
