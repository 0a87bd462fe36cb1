// Tails and densities of weighted sums with very few degrees of freedom, at or near 0.
//
// There the transform M(s) = exp K(s) decays as |s|^(-df / 2), so slowly that the inversion
// integral runs on past the range of the doubles. These functions integrate over u = log |s|
// instead, along a ray from s = 0, and never form s. Write M = M+ M- for the positive and the
// negative weights. The law with transform M- has no mass above 0, so it may be subtracted.
// For x >= 0,
//
//   P(X > x)     = (1 / pi) Im integral of M-(s) (M+(s) - 1) exp(-s x) du,
//   P(0 < X < x) = (1 / pi) Im integral of M(s) (1 - exp(-s x)) du.
//
// The first is in proportion to the positive terms' df, and so keeps its relative accuracy however
// small they are. Both cancel far out in a tail, where the saddle contour serves.
#pragma once

#include <vector>

#include "distribution/inversion.hpp"
#include "rmsgof/weighted_chi2.hpp"

namespace rmsgof {

/// For x strictly inside the support. A failure has an infinite error.
Tails small_df_tails(std::vector<Chi2Term> terms, double x);
/// The same, for x other than 0.
LogValue small_df_density(std::vector<Chi2Term> terms, double x);

}  // namespace rmsgof
