// Tails and densities from the cumulants, through the saddle point.
//
// P(X >= x) is the integral of exp(K(s) - s x) / (2 pi i s) up any path that crosses the real axis
// at a point c > 0 of K's domain; with c < 0 it is -P(X < x). Without the 1 / s it is the density.
// Where c minimises the integrand on the real axis nothing cancels, so the error is relative.
#pragma once

#include "distribution/cumulants.hpp"
#include "distribution/quadrature.hpp"
#include "rmsgof/law.hpp"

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
Inversion invert_side(Cumulants& cumulants, const Outline& outline, double x, int side,
                      Quantity quantity, double floor = -HUGE_VAL);

/// Integrates on the side of the smaller tail. The floor applies to the lower tail only.
Inversion invert(Cumulants& cumulants, double x, Quantity quantity, double floor = -HUGE_VAL);

Tails both_tails(const Inversion& inversion);

/// P(X >= x) alone, which is quick where it rounds to 1.
LogValue upper_tail(Cumulants& cumulants, double x);

inline constexpr LogValue kCertain{0, 0}, kImpossible{-HUGE_VAL, 0};
inline constexpr Tails kBelowSupport{kImpossible, kCertain, -HUGE_VAL};
inline constexpr Tails kAboveSupport{kCertain, kImpossible, -HUGE_VAL};

}  // namespace rmsgof
