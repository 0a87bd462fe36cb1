// What the models of two-way tables and genotypes share: each fit is a table's margins.
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "numeric/sums.hpp"
#include "rmsgof/geometry.hpp"
#include "runtime/require.hpp"
#include "runtime/sizes.hpp"
#include "runtime/text.hpp"

namespace rmsgof {

inline void require_fixed_total(Sampling sampling) {
  require(sampling == Sampling::multinomial, "fixed margins rule out Poisson sampling");
}

/// The standard error of a share of so many draws.
inline double proportion_error(double share, double draws) {
  return std::sqrt(std::max(share * (1 - share), 0.0) / std::max(draws, 1.0));
}

inline void require_few_scores(std::size_t bins, std::size_t width) {
  constexpr std::size_t kMostScores = 50'000'000;
  if (bins * width > kMostScores) {
    throw std::invalid_argument(
        "the limit law of this statistic needs a " + with_commas(static_cast<double>(bins)) +
        " x " + with_commas(static_cast<double>(width)) +
        " matrix for this table; use statistic=\"pearson\" or method=\"monte-carlo\"");
  }
}

class TableModel : public Model {
 public:
  using Model::Model;

  double fitting_nanoseconds() const override { return 20 + 1.5 * static_cast<double>(bins()); }
};

/// The scores are one indicator per margin. Subclasses do without them wherever they can.
class TableGeometry : public Geometry {
 public:
  TableGeometry(const FittedTable& table, std::size_t margins)
      : Geometry(table), margins_(margins) {}

  std::string refusal() const override { return {}; }

  std::vector<double> residual_steps() const override {
    return std::vector<double>(table().bins(), 1.0);
  }

  /// Each parameter is a margin's share of the draws.
  std::vector<double> parameter_errors() const override { return share_errors(table().draws); }

 protected:
  std::vector<double> share_errors(double draws) const {
    std::vector<double> errors;
    for (const double share : table().parameters) errors.push_back(proportion_error(share, draws));
    return errors;
  }

 private:
  std::vector<double> find_scores() const override {
    require_few_scores(table().bins(), margins_);
    return Geometry::find_scores();
  }

  std::size_t margins_;
};

/// All but the largest of the values, ascending.
inline std::vector<double> all_but_largest(std::span<const double> values) {
  std::vector<double> sorted(values.begin(), values.end());
  std::ranges::sort(sorted);
  sorted.pop_back();
  return sorted;
}

}  // namespace rmsgof
