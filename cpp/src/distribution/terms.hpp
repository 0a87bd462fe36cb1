// The cumulants of a weighted sum of chi-square variables:
//
//   K(s) = sum_k -(df_k / 2) log(1 - 2 s w_k) + nc_k s w_k / (1 - 2 s w_k).
#pragma once

#include <vector>

#include "distribution/determinant.hpp"
#include "distribution/inversion.hpp"
#include "rmsgof/weighted_chi2.hpp"

namespace rmsgof {

/// Works in the units of the law's stored weights.
class TermCumulants final : public Cumulants {
 public:
  explicit TermCumulants(const WeightedChi2& law);

  RoughMoments rough_moments(double x) override;
  Domain domain(int side) const override;
  Derivatives derivatives(double c) override;
  double tilt(double c, double width, double x) override;
  void exponent(const Nodes& z, Nodes& out) override;

  /// Integrates through the saddle point.
  Inversion by_saddle(double x, Quantity quantity);
  /// Integrates along the ray of Perkins, Tygert and Ward (arXiv:1006.0042, Theorem 3.1).
  Tails by_ray(double x);

 private:
  double extreme_weight(int side) const { return side > 0 ? law_.greatest_ : law_.least_; }
  Inversion by_splitting(double x, int side, Quantity quantity);

  const WeightedChi2& law_;
  Determinant plain_;
  int split_side_ = 0;
  std::vector<TiltedTerm> tilted_;
  double drift_ = 0;  // the coefficient of z that the centered terms leave
};

}  // namespace rmsgof
