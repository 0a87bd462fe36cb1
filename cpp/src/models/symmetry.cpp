// Symmetry of a square table of matched pairs.
#include <algorithm>
#include <vector>

#include "models/table_model.hpp"
#include "numeric/poisson_terms.hpp"
#include "random/variates.hpp"
#include "rmsgof/conditioning.hpp"
#include "rmsgof/models.hpp"
#include "rmsgof/table_limits.hpp"

namespace rmsgof {
namespace {

// Each pair of cells off the diagonal has one residual, independent of the others.
class SymmetryGeometry final : public TableGeometry {
 public:
  SymmetryGeometry(const FittedTable& table, std::size_t side)
      : TableGeometry(table, side * (side + 1) / 2),
        side_(side),
        off_diagonal_(table.expected.begin(), table.expected.end()) {
    for (std::size_t i = 0; i < side; ++i) off_diagonal_[i * side + i] = 0;
  }

  std::span<const double> cells() const override { return off_diagonal_; }
  double degrees_of_freedom() const override { return count_nonzero(off_diagonal_) / 2; }

  std::vector<double> variance_bounds() const override {
    std::vector<double> bounds;
    for (std::size_t i = 0; i < side_; ++i) {
      bounds.insert(bounds.end(), &off_diagonal_[i * side_], &off_diagonal_[i * side_ + i]);
    }
    return bounds;
  }

  std::vector<double> residual_variances() const override {
    std::vector<double> variances = off_diagonal_;
    for (double& variance : variances) variance /= 2;
    return variances;
  }

  UpperTail quadratic_form(std::span<const double> weights) const override {
    return
        [this, weights](double x) { return symmetry_logsf({&x, 1}, table().expected, weights)[0]; };
  }

 private:
  std::size_t side_;
  std::vector<double> off_diagonal_;
};

// Given their sum, the draws of a pair of cells fall in either alike.
class PairSums final : public Conditioning {
 public:
  explicit PairSums(std::size_t side) : side_(side) {}

  std::size_t margins() const override { return side_ * (side_ + 1) / 2; }
  std::vector<Use> uses(std::size_t cell) const override { return {{pair_of(cell), 1}}; }

  void deal(std::span<const double> margins, Stream& stream,
            std::span<double> table) const override {
    for (std::size_t i = 0, pair = 0; i < side_; ++i) {
      for (std::size_t j = 0; j <= i; ++j, ++pair) {
        const double below = j < i ? binomial(stream, margins[pair], 1, 1) : 0;
        table[i * side_ + j] += below;
        table[j * side_ + i] += margins[pair] - below;
      }
    }
  }

  double mean(std::size_t cell, std::span<const double> margins) const override {
    return std::max(margins[pair_of(cell)], 0.0) / (cell % (side_ + 1) == 0 ? 1 : 2);
  }

  double log_probability(std::span<const double> table) const override {
    double total = 0;
    for (std::size_t i = 0; i < side_; ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        const double below = table[i * side_ + j], above = table[j * side_ + i];
        const double half = (below + above) / 2;
        total += stirling_remainder(2 * half) - poisson_surprisal(below, half) -
                 poisson_surprisal(above, half);
      }
    }
    return total;
  }

 private:
  std::uint32_t pair_of(std::size_t cell) const {
    const std::size_t high = std::max(cell / side_, cell % side_);
    return static_cast<std::uint32_t>(high * (high + 1) / 2 + std::min(cell / side_, cell % side_));
  }

  std::size_t side_;
};

class Symmetry final : public TableModel {
 public:
  Symmetry(std::size_t side, bool conditional)
      : TableModel(table_cells(side, side), 0),
        side_(side),
        pairs_(conditional ? std::make_shared<PairSums>(side) : nullptr) {}

  bool refits(Sampling) const override { return !pairs_; }
  std::shared_ptr<Model> conditional_form() const override { return conditional_symmetry(side_); }
  bool fits_parameters() const override { return true; }
  std::shared_ptr<const Conditioning> conditioning() const override { return pairs_; }

  void fit(std::span<const double> counts, std::span<const double>, std::span<double> expected,
           std::span<double>) const override {
    for (std::size_t i = 0; i < side_; ++i) {
      for (std::size_t j = 0; j < side_; ++j) {
        expected[i * side_ + j] = (counts[i * side_ + j] + counts[j * side_ + i]) / 2;
      }
    }
  }

  std::size_t free_parameters() const override { return side_ * (side_ + 1) / 2 - 1; }

  std::vector<double> direction() const override {
    if (side_ != 2) return {};
    return {0, 1, -1, 0};
  }

  std::unique_ptr<Geometry> residual_geometry(const FittedTable& table) const override {
    return std::make_unique<SymmetryGeometry>(table, side_);
  }

  std::vector<double> scores(std::span<const double>) const override {
    const std::size_t width = side_ * (side_ + 1) / 2;
    std::vector<double> indicators(bins() * width);
    for (std::size_t i = 0, pair = 0; i < side_; ++i) {
      for (std::size_t j = 0; j <= i; ++j, ++pair) {
        indicators[(i * side_ + j) * width + pair] = indicators[(j * side_ + i) * width + pair] = 1;
      }
    }
    return indicators;
  }

 private:
  std::size_t side_;
  std::shared_ptr<const Conditioning> pairs_;
};

}  // namespace

std::shared_ptr<Model> symmetry(std::size_t side) {
  return std::make_shared<Symmetry>(side, false);
}

std::shared_ptr<Model> conditional_symmetry(std::size_t side) {
  return std::make_shared<Symmetry>(side, true);
}

}  // namespace rmsgof
