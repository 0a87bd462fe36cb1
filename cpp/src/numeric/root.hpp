// Root finding in one variable.
#pragma once

#include <algorithm>
#include <cmath>

namespace rmsgof {

/// The point of [low, high] where `f` falls through zero, or the end beyond which it does so.
/// Brackets outwards from `start`, then closes in by Chandrupatla's method (1997).
template <class Function>
double falling_root(Function f, double start, double low, double high, double tolerance) {
  double b = std::clamp(start, low, high), fb = f(b);
  if (fb == 0) return b;
  double a = b, fa = fb;
  for (double step = std::copysign(0.1, fb); (fa > 0) == (fb > 0) && fa != 0; step *= 3) {
    if (a == (step > 0 ? high : low)) return a;
    b = a;
    fb = fa;
    a = std::clamp(a + step, low, high);
    fa = f(a);
  }
  // a is the newest point, b brackets the root with it, and c is the point last discarded.
  double t = fa / (fa - fb);
  for (int steps = 0; steps < 200 && fa != 0; ++steps) {
    const double margin = (tolerance + 4e-16 * std::abs(a)) / std::abs(b - a);
    if (margin > 0.5) break;
    const double x = a + (std::isfinite(t) ? std::clamp(t, margin, 1 - margin) : 0.5) * (b - a);
    const double fx = f(x);
    const bool same_side = (fx > 0) == (fa > 0);
    const double c = same_side ? a : b, fc = same_side ? fa : fb;
    if (!same_side) {
      b = a;
      fb = fa;
    }
    a = x;
    fa = fx;
    const double xi = (a - b) / (c - b), phi = (fa - fb) / (fc - fb);
    const bool smooth = phi * phi < xi && (1 - phi) * (1 - phi) < 1 - xi;
    t = smooth
            ? fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            : 0.5;
  }
  return std::abs(fa) <= std::abs(fb) ? a : b;
}

}  // namespace rmsgof
