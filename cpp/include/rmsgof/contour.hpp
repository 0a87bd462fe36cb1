// The contour integral of Perkins, Tygert and Ward (arXiv:1006.0042), and the rule that evaluates
// it. Their accuracy is absolute; WeightedChi2 keeps tiny tails too. Bad arguments throw
// std::invalid_argument.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

namespace rmsgof {

struct Quadrature {
  double value = 0;
  /// An estimate of the absolute error.
  double error = 0;
  /// The values of the integrand that were computed: 21 for each subinterval tried.
  std::size_t nodes = 0;
  /// Whether the error is at most tolerance * max(1, |value|). Check it.
  bool converged = true;
};

/// Sets values[i] to a function's value at points[i].
using BatchFunction = std::function<void(std::span<const double> points, std::span<double> values)>;

/// The integral of f from a to b, by the adaptive 10/21-point Gauss-Kronrod rule, aiming at an
/// absolute error of `tolerance`. The limits may be infinite, and in either order. Values of f must
/// be finite; its exceptions reach the caller.
Quadrature gauss_kronrod(const BatchFunction& f, double a, double b, double tolerance = 1e-9);

/// The paper's formula (8) at each t >= 0, for x > 0 and weights that are not negative. Its
/// integral over t > 0 is P(sum_k weights[k] chi2(1) < x).
std::vector<double> ray_integrand(std::span<const double> t, double x,
                                  std::span<const double> weights);

/// That integral, by the same rule. It is 0 for x <= 0.
Quadrature ray_cdf(double x, std::span<const double> weights, double tolerance = 1e-9);

}  // namespace rmsgof
