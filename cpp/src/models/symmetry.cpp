// Symmetry of a square table of matched pairs.
#include <algorithm>
#include <vector>

#include "models/table_model.hpp"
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

class Symmetry final : public TableModel {
 public:
  explicit Symmetry(std::size_t side) : TableModel(table_cells(side, side), 0), side_(side) {}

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
};

}  // namespace

std::shared_ptr<Model> symmetry(std::size_t side) { return std::make_shared<Symmetry>(side); }

}  // namespace rmsgof
