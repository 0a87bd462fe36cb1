// The quadratic form of Chen's T_p and T_z, as a sum of squares.
//
// A level is a distinct probability q_k, shared by m_k letters. Chen's matrix C pools the moments
// into blocks: after the first moment, block i takes the next m_i orders, for every level but the
// smallest. To first order the errors d in the blocks are G v, where v_k is the error in level k's
// total probability and G_ik is the sum of u q_k^(u - 1) over the orders u of block i. G is square
// and totally positive, so (3.2) and (3.3) are Pearson's statistic of v = G^-1 d:
//
//     T = n sum of v_k^2 / (m_k q_k).
//
// Without ties G is a Vandermonde matrix. Dozens or hundreds of digits cancel in G^-1 d, so the
// arithmetic is as wide as the model proves to need.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "rmsgof/entropic.hpp"
#include "statistics/entropic/wide.hpp"

namespace rmsgof {

class MomentForm {
 public:
  /// Throws std::invalid_argument if the statistic does not exist for this model.
  MomentForm(std::span<const double> expected, MomentEstimator estimator);

  /// The positive expected counts, largest first.
  std::span<const double> expected() const { return expected_; }
  std::size_t levels() const { return multiplicities_.size(); }

  /// The statistic of one table, whose counts are in order of rank.
  double value(std::span<const double> ranked) const;

  /// What the letter of this rank adds to each v_k / sqrt(m_k q_k), if it has this count.
  void letter_terms(std::size_t rank, double count, double draws, std::span<double> terms) const;

  /// See EntropicChiSquareLimit.
  double excess() const;

 private:
  using Matrix = std::vector<std::vector<Wide>>;

  void solve(int precision);
  std::vector<Wide> block_derivatives(const Wide& point, int times) const;
  std::vector<Wide> estimated_blocks(std::span<const double> ranked, double draws) const;
  void standardise(std::span<const Wide> gaps, std::span<double> terms) const;

  std::vector<double> expected_;
  MomentEstimator estimator_;
  /// By level, largest first.
  std::vector<std::size_t> multiplicities_;
  std::vector<std::size_t> level_of_rank_;
  /// Entry u - 1 is the block of order u.
  std::vector<std::size_t> block_of_order_;

  int precision_ = 0;
  std::vector<Wide> probabilities_;
  /// The blocks of one letter of each level, and of the whole model.
  Matrix letter_blocks_;
  std::vector<Wide> model_blocks_;
  /// G^-1, with row k divided by sqrt(m_k q_k).
  Matrix inverse_;
};

}  // namespace rmsgof
