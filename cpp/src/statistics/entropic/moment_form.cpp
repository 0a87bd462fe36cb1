#include "statistics/entropic/moment_form.hpp"

#include <array>
#include <cmath>

#include "numeric/sums.hpp"
#include "rmsgof/runtime.hpp"
#include "runtime/require.hpp"
#include "statistics/entropic/unlabelled.hpp"

namespace rmsgof {
namespace {

// Terms of v beyond 2^470 would overflow when squared and multiplied by the draws.
constexpr int kMaxTermBits = 470;
// Correct bits wanted after the binary point of v: 27 for the root of the draws, 80 for the result.
constexpr int kFractionBits = 107;

// Gauss-Jordan elimination in place. The leading minors are not 0, so it needs no pivoting.
void invert(std::vector<std::vector<Wide>>& matrix) {
  for (std::size_t k = 0; k < matrix.size(); ++k) {
    checkpoint();
    std::vector<Wide>& pivot_row = matrix[k];
    const Wide scale = pivot_row[k].reciprocal();
    pivot_row[k] = Wide(1);
    for (Wide& entry : pivot_row) entry = entry * scale;
    for (std::vector<Wide>& row : matrix) {
      if (&row == &pivot_row) continue;
      const Wide multiple = row[k];
      row[k] = Wide();
      for (std::size_t j = 0; j < row.size(); ++j) row[j] -= multiple * pivot_row[j];
    }
  }
}

}  // namespace

MomentForm::MomentForm(std::span<const double> expected, MomentEstimator estimator)
    : expected_(ranked_expected(expected)), estimator_(estimator) {
  std::erase(expected_, 0.0);
  require(expected_.size() <= kMaxChiSquareLetters, "the model has more than 50 letters");
  for (std::size_t rank = 0; rank < expected_.size(); ++rank) {
    if (rank == 0 || expected_[rank] < expected_[rank - 1] * (1 - kTiedProbabilities)) {
      multiplicities_.push_back(0);
    }
    ++multiplicities_.back();
    level_of_rank_.push_back(levels() - 1);
  }
  if (expected_.size() < 2) return;
  require(levels() > 1, "the model is uniform, which makes the moments' covariance matrix zero");
  block_of_order_.push_back(0);
  for (std::size_t block = 1; block < levels(); ++block) {
    block_of_order_.insert(block_of_order_.end(), multiplicities_[block - 1], block);
  }

  // Comparing two precisions shows how many bits the inversion loses. No entry of G^-1 is 0.
  for (solve(3); precision_ < Wide::kMaxLimbs;) {
    const Matrix coarse = inverse_;
    const int added = std::min(precision_ / 2, Wide::kMaxLimbs - precision_);
    solve(precision_ + added);
    int agreeing_bits = 64 * (precision_ - added - 1), term_bits = 0;
    for (std::size_t k = 0; k < levels(); ++k) {
      for (std::size_t i = 0; i < levels(); ++i) {
        const Wide& entry = inverse_[k][i];
        agreeing_bits = std::min(agreeing_bits, entry.log2() - (entry - coarse[k][i]).log2());
        term_bits = std::max(term_bits, entry.log2() + model_blocks_[i].log2());
      }
    }
    if (agreeing_bits < 16) continue;
    if (term_bits > kMaxTermBits) break;
    if (agreeing_bits + 64 * added >= term_bits + kFractionBits) return;
  }
  throw std::invalid_argument(
      "the model's probabilities differ so much in size, or so little, that the statistic would "
      "overflow");
}

void MomentForm::solve(int precision) {
  precision_ = precision;
  std::vector<Wide> masses(levels());
  Wide total(0, precision);
  for (std::size_t rank = 0; rank < expected_.size(); ++rank) {
    masses[level_of_rank_[rank]] += Wide(expected_[rank], precision);
    total += Wide(expected_[rank]);
  }
  probabilities_.clear();
  letter_blocks_.clear();
  model_blocks_.assign(levels(), Wide());
  inverse_.assign(levels(), std::vector<Wide>(levels()));
  // Elimination loses fewest digits if it starts from the smallest probability.
  const auto column = [&](std::size_t level) { return levels() - 1 - level; };
  for (std::size_t level = 0; level < levels(); ++level) {
    const Wide letters(static_cast<double>(multiplicities_[level]));
    probabilities_.push_back(masses[level] * (total * letters).reciprocal());
    letter_blocks_.push_back(block_derivatives(probabilities_[level], 0));
    const std::vector<Wide> slopes = block_derivatives(probabilities_[level], 1);
    for (std::size_t block = 0; block < levels(); ++block) {
      model_blocks_[block] += letter_blocks_[level][block] * letters;
      inverse_[block][column(level)] = slopes[block];
    }
  }
  invert(inverse_);
  for (std::size_t level = 0; level < levels(); ++level) {
    const Wide scale(std::sqrt(total.to_double()) / std::sqrt(masses[level].to_double()));
    for (Wide& entry : inverse_[column(level)]) entry = entry * scale;
  }
}

// Each block's sum of t^u, differentiated so many times, at t = point.
std::vector<Wide> MomentForm::block_derivatives(const Wide& point, int times) const {
  std::vector<Wide> blocks(levels());
  Wide power(1, precision_);
  for (int order = 0; order <= std::ssize(block_of_order_); ++order) {
    if (order < times) continue;
    double coefficient = 1;
    for (int j = 0; j < times; ++j) coefficient *= order - j;
    if (order > 0) blocks[block_of_order_[order - 1]] += power * Wide(coefficient);
    power = power * point;
  }
  return blocks;
}

std::vector<Wide> MomentForm::estimated_blocks(std::span<const double> ranked, double draws) const {
  const double fall = estimator_ == MomentEstimator::unbiased;
  const auto factor = [&](double count, std::size_t j) {
    return count - fall * static_cast<double>(j);
  };
  std::size_t orders = 0;
  Wide divisor(1, precision_);
  for (; orders < block_of_order_.size() && factor(draws, orders) > 0; ++orders) {
    divisor = divisor * Wide(factor(draws, orders));
  }
  std::vector<Wide> sums(orders);
  for (auto letter = ranked.begin(); letter != ranked.end() && *letter > 0;) {
    const double count = *letter;
    const auto next = std::find_if(letter, ranked.end(), [&](double c) { return c != count; });
    Wide product(static_cast<double>(next - letter), precision_);
    for (std::size_t j = 0; j < orders && factor(count, j) > 0; ++j) {
      product = product * Wide(factor(count, j));
      sums[j] += product;
    }
    letter = next;
    checkpoint();
  }
  std::vector<Wide> blocks(levels());
  Wide scale = divisor.reciprocal();
  for (std::size_t j = orders; j-- > 0;) {
    blocks[block_of_order_[j]] += sums[j] * scale;
    scale = scale * Wide(factor(draws, j));
  }
  return blocks;
}

void MomentForm::standardise(std::span<const Wide> gaps, std::span<double> terms) const {
  for (std::size_t k = 0; k < levels(); ++k) {
    Wide term;
    for (std::size_t block = 0; block < levels(); ++block) term += inverse_[k][block] * gaps[block];
    terms[k] = term.to_double();
  }
}

double MomentForm::value(std::span<const double> ranked) const {
  const double draws = sum(ranked);
  if (levels() < 2 || draws == 0) return 0;
  std::vector<Wide> gaps = estimated_blocks(ranked, draws);
  for (std::size_t block = 0; block < levels(); ++block) gaps[block] -= model_blocks_[block];
  std::array<double, kMaxChiSquareLetters> terms;
  standardise(gaps, terms);
  return draws * dot({terms.data(), levels()}, {terms.data(), levels()});
}

void MomentForm::letter_terms(std::size_t rank, double count, double draws,
                              std::span<double> terms) const {
  std::vector<Wide> gaps = estimated_blocks({&count, 1}, draws);
  for (std::size_t block = 0; block < levels(); ++block) {
    gaps[block] -= letter_blocks_[level_of_rank_[rank]][block];
  }
  standardise(gaps, terms);
}

// A letter whose proportion errs by x adds c x^2 / 2 to a term, where c is the term's second
// derivative. With x^2 about s chi-square(1), s = q (1 - q) / n, that has variance (c s)^2 / 2, and
// a mean of c s / 2 which the unbiased estimator removes.
double MomentForm::excess() const {
  if (levels() < 2) return 0;
  std::vector<double> curvatures(levels()), means(levels());
  double variance = 0;
  for (std::size_t level = 0; level < levels(); ++level) {
    standardise(block_derivatives(probabilities_[level], 2), curvatures);
    const auto letters = static_cast<double>(multiplicities_[level]);
    const double q = probabilities_[level].to_double();
    for (std::size_t k = 0; k < levels(); ++k) {
      const double size = curvatures[k] * q * (1 - q);
      variance += letters * size * size / 2;
      means[k] += letters * size / 2;
    }
  }
  const double bias = estimator_ == MomentEstimator::plug_in ? dot(means, means) : 0;
  return (variance + bias) / sum(expected_);
}

}  // namespace rmsgof
