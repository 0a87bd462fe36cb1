// Tests for alphabets whose letters have no labels, after Chen (2019), "Goodness-of-fit tests under
// permutations". No result depends on the order of the counts or of the expected counts.
//
// With n draws, counts y and probabilities q, the entropic moments are eta_u = sum of q^u, and
// Z_u = sum of y (y - 1) ... (y - u + 1) / (n (n - 1) ... (n - u + 1)) estimates them without bias.
// Z_u is 0 for u > n. A bin whose expected count is 0 is not a letter of the model.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "rmsgof/statistic.hpp"

namespace rmsgof {

/// T_l: Pearson's statistic of the sorted counts against the sorted expected counts.
std::shared_ptr<Statistic> linked_pearson();

/// T_h: the sum of (Z_u - eta_u)^2 over u = 2 ... K. K is the number of letters in the model, or
/// the number seen if that is greater.
std::shared_ptr<Statistic> entropic_heuristic();

enum class MomentEstimator {
  plug_in,   ///< The sum of (y / n)^u.
  unbiased,  ///< Z_u.
};

inline constexpr std::size_t kMaxChiSquareLetters = 50;
/// Probabilities whose relative difference is at most this count as equal.
inline constexpr double kTiedProbabilities = 1e-12;

/// T_p or T_z: the errors in the estimated moments, weighted by the inverse of their covariance.
///
/// Scoring throws std::invalid_argument if the model is uniform, has more than kMaxChiSquareLetters
/// letters, or would make the statistic overflow. Each new row of expected counts costs a matrix
/// inversion in wide arithmetic, so this does not suit models that refit.
std::shared_ptr<Statistic> entropic_chi_square(MomentEstimator estimator);

struct EntropicChiSquareLimit {
  /// One less than the number of distinct probabilities.
  std::size_t degrees_of_freedom;
  /// About how much the terms that the limit ignores add to the statistic's mean.
  double excess;
};

/// The limit of entropic_chi_square under the model. Throws where scoring would.
EntropicChiSquareLimit entropic_chi_square_limit(std::span<const double> expected,
                                                 MomentEstimator estimator);

inline constexpr std::uint64_t kMaxMomentOrder = 100'000'000;

/// Z_u for each of the orders, which lie in 1 ... n.
std::vector<double> moment_estimates(std::span<const double> counts,
                                     std::span<const std::uint64_t> orders);

/// Z_{1,v}, the unbiased estimate of the sum of q (1 - q)^v, for orders v in 0 ... n - 1.
std::vector<double> simpson_estimates(std::span<const double> counts,
                                      std::span<const std::uint64_t> orders);

}  // namespace rmsgof
