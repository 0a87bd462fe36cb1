// What the geometry says of single residuals, and of the estimates.
#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "numeric/constants.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/geometry.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof {

// Haberman (1973): a Poisson variance, less the share that the fit absorbs.
std::vector<double> Geometry::residual_variances() const {
  const std::size_t bins = table_.bins();
  std::vector<double> variances(bins, 1.0);
  if (scores().empty()) {
    // Taking a dominant bin's share from 1 would lose the others' digits.
    const auto top = std::ranges::max_element(table_.expected) - table_.expected.begin();
    const double total = sum(table_.expected);
    const double others = sum(table_.expected.first(top)) + sum(table_.expected.subspan(top + 1));
    for (std::size_t bin = 0; table_.fixes_total() && total > 0 && bin < bins; ++bin)
      variances[bin] = 1 - table_.expected[bin] / total;
    if (table_.fixes_total() && total > 0) variances[top] = others / total;
  } else {
    const std::vector<double> basis = constraints();
    for (std::size_t i = 0; i < basis.size(); ++i) variances[i % bins] -= basis[i] * basis[i];
    // What is left of a bin that is fitted exactly is rounding error.
    for (double& share : variances) share = share > 1e-13 ? share : 0;
  }
  for (std::size_t bin = 0; bin < bins; ++bin) variances[bin] *= table_.expected[bin];
  return variances;
}

// A draw in bin j takes sqrt(e_i / e_j) (U U')_ij from residual i, for the constraints U.
std::vector<double> Geometry::residual_steps() const {
  constexpr double kLikelyHit = 0.05, kMostWork = 1e9;
  const std::size_t bins = table_.bins();
  const std::vector<double> basis = constraints();
  std::vector<std::size_t> sources;
  for (std::size_t bin = 0; bin < bins; ++bin) {
    const double expected = table_.expected[bin];
    if (expected > kLikelyHit || (table_.counts[bin] > 0 && expected > 0)) sources.push_back(bin);
  }
  if (static_cast<double>(sources.size()) * static_cast<double>(basis.size()) > kMostWork)
    return std::vector<double>(bins, kInfinity);
  std::vector<double> steps(bins, 1.0), shares(bins);
  for (const std::size_t source : sources) {
    checkpoint();
    std::ranges::fill(shares, 0.0);
    for (std::size_t first = 0; first < basis.size(); first += bins) {
      for (std::size_t bin = 0; bin < bins; ++bin)
        shares[bin] += basis[first + source] * basis[first + bin];
    }
    for (std::size_t bin = 0; bin < bins; ++bin) {
      const double scale = std::sqrt(table_.expected[bin] / table_.expected[source]);
      steps[bin] = std::max(steps[bin], scale * std::abs(shares[bin]));
    }
  }
  return steps;
}

// The delta method. The counts move the estimates only along the constraints, each of which has a
// variance of 1, and the model's own fit says by how much.
std::vector<double> Geometry::parameter_errors() const {
  const std::size_t bins = table_.bins(), width = table_.parameters.size();
  if (const std::string reason = refusal(); !reason.empty()) throw std::invalid_argument(reason);
  std::vector<double> errors(width), counts(bins), expected(bins), moved(2 * width);
  const std::vector<double> basis =
      table_.fits_parameters() ? constraints() : std::vector<double>{};
  for (std::size_t first = 0; first < basis.size(); first += bins) {
    checkpoint();
    // The step changes no bin that matters by more than a small share of its count.
    double steepest = 0;
    for (std::size_t bin = 0; bin < bins; ++bin) {
      const double u = std::abs(basis[first + bin]);
      if (u > 1e-5) steepest = std::max(steepest, u / std::sqrt(table_.expected[bin]));
    }
    const double step = std::cbrt(std::max(table_.fit_error(), 1e-13)) / steepest;
    for (const std::size_t side : {0, 1}) {
      for (std::size_t bin = 0; bin < bins; ++bin) {
        const double change = step * basis[first + bin] * std::sqrt(table_.expected[bin]);
        counts[bin] = std::max(table_.expected[bin] + (side ? change : -change), 0.0);
      }
      table_.model->fit(counts, table_.parameters, expected,
                        std::span(moved).subspan(side * width, width));
    }
    for (std::size_t j = 0; j < width; ++j)
      errors[j] = std::hypot(errors[j], (moved[width + j] - moved[j]) / (2 * step));
  }
  for (std::size_t j = 0; j < width; ++j) {
    // An estimate that the counts cannot move is on the model's edge.
    const bool moves = errors[j] > 1e-13 * std::abs(table_.parameters[j]);
    if (!moves || !std::isfinite(errors[j])) errors[j] = NAN;
  }
  return errors;
}

}  // namespace rmsgof
