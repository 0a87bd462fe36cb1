// Tails and densities from the cumulants, through the saddle point.
//
// P(X >= x) is the integral of exp(K(s) - s x) / (2 pi i s) up any path that crosses the real axis
// at a point c > 0 of K's domain; with c < 0 it is -P(X < x). Without the 1 / s it is the density.
// Where c minimises the integrand on the real axis nothing cancels, so the error is relative.
// Perkins, Tygert and Ward (arXiv:1006.0042, Section 3) derive the integral and shift it onto a
// fixed ray, which needs no search but has absolute accuracy only.
#pragma once

#include "distribution/cumulants.hpp"
#include "distribution/quadrature.hpp"
#include "rmsgof/weighted_chi2.hpp"

namespace rmsgof {

/// One integral's results: the tail on the side of c, and the density.
struct Inversion {
  /// 1 for the upper tail, -1 for the lower.
  int side;
  /// Only the quantity asked for has an error estimate.
  LogValue tail, density;

  LogValue of(Quantity quantity) const { return quantity == Quantity::tail ? tail : density; }
};

/// Integrates on the given side. A tail shown to be below exp(floor) is returned as that bound.
/// Here and below x must lie strictly inside the support.
Inversion invert_side(Cumulants& cumulants, const RoughMoments& moments, double x, int side,
                      Quantity quantity, double floor = -HUGE_VAL);

/// Integrates on the side of the smaller tail. The floor applies to the lower tail only.
Inversion invert(Cumulants& cumulants, double x, Quantity quantity, double floor = -HUGE_VAL);

Tails both_tails(const Inversion& inversion);

/// The sum of two probabilities or densities, with its relative error.
LogValue add_logs(LogValue a, LogValue b);

/// Integrates along the ray of Perkins, Tygert and Ward (arXiv:1006.0042, Theorem 3.1), to absolute
/// accuracy. `freedom` bounds the sum of all df and nc. `opposed` bounds the magnitude of the mean
/// of the terms whose sign is opposite to that of x, counting each as at least one degree of
/// freedom.
Tails invert_along_ray(Cumulants& cumulants, double x, double freedom, double opposed);

/// Replaces each tail by the other estimate of it, where that is sound and has the smaller error.
inline Tails more_accurate(Tails best, const Tails& other) {
  // An error estimate of 10% or more is itself in doubt.
  constexpr double kSound = 0.1;
  if (other.lower.error < std::min(best.lower.error, kSound)) best.lower = other.lower;
  if (other.upper.error < std::min(best.upper.error, kSound)) best.upper = other.upper;
  return best;
}

inline bool accurate(const Tails& tails) {
  return tails.lower.accurate() && tails.upper.accurate();
}

/// The tails by the chosen contour, given a function that integrates along each.
template <class BySaddle, class ByRay>
Tails tails_by(Contour contour, BySaddle by_saddle, ByRay by_ray) {
  if (contour == Contour::ray) return by_ray();
  const Tails saddle = by_saddle();
  // The ray's absolute error leaves a tail of exp(-25) four digits, and smaller ones too few.
  const bool ray_may_help = std::min(saddle.lower.log, saddle.upper.log) > -25;
  if (contour == Contour::saddle || accurate(saddle) || !ray_may_help) return saddle;
  return more_accurate(saddle, by_ray());
}

/// P(X >= x) alone, which is quick where it rounds to 1.
LogValue upper_tail(Cumulants& cumulants, double x);

inline constexpr LogValue kCertain{0, 0}, kImpossible{-HUGE_VAL, 0};
inline constexpr Tails kBelowSupport{kImpossible, kCertain, -HUGE_VAL};
inline constexpr Tails kAboveSupport{kCertain, kImpossible, -HUGE_VAL};

}  // namespace rmsgof
