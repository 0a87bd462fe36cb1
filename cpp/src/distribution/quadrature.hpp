// Integrals of exp(K(s) - s x) along paths that leave the real axis at z = 0, in the coordinate
// that Cumulants::tilt fixed. By symmetry only the imaginary part over the upper half is needed.
#pragma once

#include <optional>

#include "distribution/cumulants.hpp"

namespace rmsgof {

enum class Quantity { tail, density };

struct Integrand {
  Cumulants& cumulants;
  /// The tail's integrand is the density's divided by 1 + pole z.
  double pole;
  /// The one whose error is controlled. The other comes along from the same nodes.
  Quantity quantity;
};

struct Integral {
  double tail = 0, density = 0;
  /// The absolute error of the controlled quantity.
  double error = 0;

  double of(Quantity quantity) const { return quantity == Quantity::tail ? tail : density; }
};

/// The trapezoid rule on a hyperbola that bends to the right (`bend` = 1), to the left (-1) or not
/// at all. Fails if the integrand grows along it or the rule does not settle. A relative error of
/// `slack` is acceptable. No singularity lies within `clearance` of z = 0.
std::optional<Integral> along_hyperbola(const Integrand& integrand, int bend, double clearance,
                                        double slack);

/// Adaptive Gauss-Kronrod 10/21 on a broken line that turns toward the smaller modulus.
/// `power_law` says that the integrand tends to a power of z, as it does at x = 0.
Integral along_descent(const Integrand& integrand, bool power_law, double slack);

/// Adaptive Gauss-Kronrod 10/21 on the ray Re z = lean Im z, to an absolute error of `tolerance`.
Integral along_ray(const Integrand& integrand, double lean, bool power_law, double tolerance);

}  // namespace rmsgof
