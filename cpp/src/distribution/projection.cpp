#include "distribution/projection.hpp"

#include <algorithm>
#include <string>

#include "distribution/bins.hpp"
#include "distribution/inversion.hpp"
#include "linalg/compression.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/chi2.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

using Layout = ConstrainedForm::Layout;

// Costs are rough counts of nanoseconds. Work above this is refused.
constexpr double kMaxCost = 6e10;
constexpr double kMaxBasisValues = 2e8;

double square(double x) { return x * x; }

// Whether the values count as more than five equal ones, by (sum x)^2 / sum x^2.
bool spread_out(const Summary& summary) { return summary.squares < square(summary.sum) / 5; }

// The cost of one tail without eigenvalues: the search for the saddle, then for each bin its factor
// and its share of G. The coefficients of all the costs here only choose between routes.
double resolvent_cost(double bins, double constraints) {
  return 2500 + bins * (25 + 4 * square(constraints + 1));
}

void require_affordable(std::size_t bin_count, std::size_t column_count) {
  const auto bins = static_cast<double>(bin_count), columns = static_cast<double>(column_count);
  // Past this many bins, most are folded into series and cost little.
  const double cost = resolvent_cost(std::min(bins, 3e4 + bins / 4), std::min(columns, bins / 2)) +
                      bins * columns * std::min(columns, bins);
  if (cost <= kMaxCost && bins * columns <= kMaxBasisValues) return;
  throw std::invalid_argument(
      "the limit law for " + std::to_string(bin_count) + " bins and " +
      std::to_string(column_count) +
      " constraints would take minutes or gigabytes; use method=\"monte-carlo\", or fewer bins or "
      "parameters");
}

// A multiple of diag(sqrt p) [1, scores].
Columns constraint_columns(const LimitProblem& problem, double largest_expected) {
  const std::span<const double> expected = problem.expected;
  const std::size_t bins = expected.size(), parameters = problem.scores.size() / bins;
  const std::size_t first = problem.constrain_total ? 1 : 0;
  // Leaves room for sums of the largest scores.
  const double unit = std::ldexp(1.0, -8 - std::ilogb(largest_expected) / 2);
  Columns columns(bins, first + parameters);
  for_each_block(bins, [&](std::size_t start, std::size_t count) {
    double scratch[kBlock];
    double* const roots = problem.constrain_total ? columns[0] + start : scratch;
    vector_kernels().square_roots(roots, &expected[start], count);
    vector_kernels().scale(roots, unit, roots, count);
    for (std::size_t j = 0; j < parameters; ++j) {
      double* const block = columns[first + j] + start;
      const double* const scores = &problem.scores[start * parameters + j];
      for (std::size_t k = 0; k < count; ++k) block[k] = roots[k] * scores[k * parameters];
      if (std::isfinite(sum_kernels().dot(block, roots, count))) continue;
      for (std::size_t k = 0; k < count; ++k) {
        if (roots[k] == 0) block[k] = 0;
        if (std::isfinite(block[k])) continue;
        throw std::invalid_argument(
            "scores must be finite wherever the probability is positive, and those of bin " +
            std::to_string(start + k) + " are not");
      }
    }
  });
  return columns;
}

}  // namespace

Summary summarize_expected(std::span<const double> expected) {
  const Summary summary = summarize(expected);
  require(summary.least == 0 && std::isfinite(summary.sum) && summary.sum > 0,
          "probabilities must be finite and non-negative, with a positive, finite sum");
  return summary;
}

Projection::Projection(const LimitProblem& problem, Storage storage, std::span<const double> shift)
    : expected_(problem.expected) {
  const Summary expected = summarize_expected(expected_);
  const std::size_t bins = expected_.size();
  require(problem.scores.size() % bins == 0, "scores must hold one row for each bin");
  require_affordable(bins, problem.scores.size() / bins + (problem.constrain_total ? 1 : 0));
  possible_ = expected.positives;
  const Summary variances = set_variances(problem, expected, storage);
  form_.largest = variances.greatest, form_.squares = variances.squares;
  positive_variances_ = variances.positives;
  // The commonest law needs no copy of anything.
  if (storage == Storage::borrowed && problem.scores.empty() && problem.constrain_total &&
      expected.sum > 1e-30 && expected.sum < 1e30) {
    form_.layout = Layout::total;
    form_.constraints = 1;
    form_.data = expected_.data();
    form_.log_det_at_zero = std::log(expected.sum);
    return;
  }
  basis_ = constraint_columns(problem, expected.greatest);
  // Tails need only a well-conditioned basis, unless a few bins hold nearly all the mass.
  std::optional<double> log_det;
  if (storage == Storage::borrowed && spread_out(expected) && spread_out(variances) &&
      bins > 8 * basis_.count) {
    log_det = log_gram_determinant(basis_);
  }
  if (!log_det) orthonormalize(basis_);
  orthonormal_ = !log_det;
  form_.log_det_at_zero = log_det.value_or(0);
  form_.constraints = basis_.count;
  form_.data = basis_.values.data();
  // The basis is graded by the probabilities. If weights reorder bins that the constraints pin and
  // that dwarf the rest, G's entries cancel.
  ill_conditioned_ = orthonormal_ && !problem.weights.empty() && basis_.count > 1 &&
                     variances.greatest * static_cast<double>(basis_.count + 1) > variances.sum &&
                     unit_ * variances.greatest > 100 * moments().mean;
  if (!shift.empty()) set_shift(problem, shift);
  if (storage == Storage::owned) {
    owned_expected_.assign(expected_.begin(), expected_.end());
    expected_ = owned_expected_;
  }
}

Summary Projection::set_variances(const LimitProblem& problem, const Summary& expected,
                                  Storage storage) {
  const std::size_t bins = expected_.size();
  if (storage == Storage::borrowed && problem.weights.empty() &&
      std::abs(std::ilogb(expected.sum)) < 100) {
    unit_ = 1 / expected.sum;
    form_.variances = expected_;
    return expected;
  }
  const double scale = std::ldexp(1.0, -scaling_exponent(expected.sum));
  unit_ = 1 / (scale * expected.sum);
  variances_.resize(bins);
  vector_kernels().scale(variances_.data(), scale, expected_.data(), bins);
  if (!problem.weights.empty()) {
    require(problem.weights.size() == bins, "weights must hold one value for each bin");
    const Summary weights = summarize(problem.weights);
    require(weights.least == 0 && std::isfinite(weights.greatest) && !std::isnan(weights.sum),
            "weights must be finite and non-negative");
    const double weight_scale = std::ldexp(1.0, -scaling_exponent(weights.greatest));
    for (std::size_t k = 0; k < bins; ++k) variances_[k] *= weight_scale * problem.weights[k];
    unit_ /= weight_scale;
  }
  form_.variances = variances_;
  return summarize(variances_);
}

void Projection::set_shift(const LimitProblem& problem, std::span<const double> shift) {
  require(shift.size() == expected_.size(), "shift must hold one value for each bin");
  shift_.resize(shift.size());
  CompensatedSum squares;
  for (std::size_t k = 0; k < shift.size(); ++k) {
    const double weight = problem.weights.empty() ? 1 : problem.weights[k];
    const double mean = std::sqrt(weight / unit_) * shift[k];
    squares.add(mean * mean);
    shift_[k] = std::sqrt(form_.variances[k]) * mean;
  }
  form_.shift = shift_.data();
  form_.shift_squares = squares.total();
  require(std::isfinite(form_.shift_squares), "shift must be finite, and so must its square");
}

// For each constraint: a root for each distinct value, each a sum over them all, and a sort.
double Projection::secular_cost(double distinct) const {
  const auto constraints = static_cast<double>(form_.constraints);
  return constraints * (distinct * (450 + distinct * (6 + constraints / 6)) +
                        static_cast<double>(possible_) * (40 + constraints));
}

// About ten sweeps over the pairs of free columns, after the reflections that find those columns.
double Projection::jacobi_cost() const {
  const auto bins = static_cast<double>(possible_);
  const auto constraints = static_cast<double>(form_.constraints);
  return (bins + 80) * (5 * square(bins - constraints) + bins * constraints / 3);
}

bool Projection::prefers_eigenvalues(double tails) const {
  // Only the eigenvalues can tell whether such a law is the point mass, or has a density at 0.
  if (positive_variances_ <= form_.constraints + 2) return true;
  const double cost =
      std::min(secular_cost(static_cast<double>(positive_variances_)), jacobi_cost());
  if (ill_conditioned_ && cost < kMaxCost / 10) return true;
  return cost < tails * (resolvent_cost(static_cast<double>(expected_.size()),
                                        static_cast<double>(form_.constraints)) -
                         resolvent_cost(static_cast<double>(positive_variances_), 0) +
                         1200 * static_cast<double>(form_.constraints));
}

std::vector<double> Projection::eigenvalues() const {
  std::vector<double> diagonal;
  diagonal.reserve(possible_);
  Columns columns(possible_, form_.constraints);
  double least = HUGE_VAL;
  for (std::size_t k = 0; k < expected_.size(); ++k) {
    if (expected_[k] == 0) continue;
    for (std::size_t j = 0; j < columns.count; ++j) {
      columns[j][diagonal.size()] =
          form_.layout == Layout::total ? std::sqrt(expected_[k]) : basis_[j][k];
    }
    diagonal.push_back(form_.variances[k]);
    if (diagonal.back() > 0) least = std::min(least, diagonal.back());
  }
  if (!orthonormal_) orthonormalize(columns);
  // Bins of weight 0 bring eigenvalues of 0, which rounding can lift this far: (50 epsilon)^2.
  const double noise = positive_variances_ < possible_ ? 1e-28 * least : 0;

  auto distinct = static_cast<double>(positive_variances_);
  // Counting the ties takes a sort, which is worth it only beside 10 ms of work.
  if (secular_cost(distinct) > 1e7) {
    std::vector<double> sorted = diagonal;
    std::size_t comparisons = 0;
    std::ranges::sort(sorted, [&](double a, double b) {
      if (++comparisons % 65536 == 0) checkpoint();
      return a < b;
    });
    const auto unique = std::unique(sorted.begin(), sorted.end()) - sorted.begin();
    distinct = std::min(distinct, static_cast<double>(unique) * static_cast<double>(columns.count));
  }
  if (std::min(secular_cost(distinct), jacobi_cost()) > kMaxCost) {
    throw std::invalid_argument(
        "the limit law's weights for " + std::to_string(possible_) +
        " bins would take minutes to find; its tails, quantiles and moments do "
        "not need them, and a test of independence can pool rows or simulate");
  }
  std::vector<double> values = secular_cost(distinct) <= jacobi_cost()
                                   ? secular_eigenvalues(diagonal, columns)
                                   : jacobi_eigenvalues(diagonal, columns, noise);
  std::erase_if(values, [&](double value) { return !(value > noise); });
  for (double& value : values) value *= unit_;
  return values;
}

// The later passes remove the rounding that the first leaves in pinned, dominant bins.
void Projection::project(std::vector<double>& y) const {
  for (int pass = 0; pass < 3; ++pass) {
    for (std::size_t j = 0; j < basis_.count; ++j) {
      vector_kernels().add_multiple(y.data(), -dot(y.data(), basis_[j], y.size()), basis_[j],
                                    y.size());
    }
  }
}

// With P = U U^T, the mean is sum_k a_k (1 - P_kk) and the variance 2 sum_jk a_j a_k (I - P)_jk^2.
// Expanding these cancels in the few bins where P_kk is near 1, so those are summed directly.
Projection::Moments Projection::moments() const {
  const std::span<const double> variances = form_.variances;
  const std::size_t bins = variances.size();
  std::vector<double> leverages(bins), light(bins), scratch(bins);
  for (std::size_t j = 0; j < basis_.count; ++j) {
    for (std::size_t k = 0; k < bins; ++k) leverages[k] += square(basis_[j][k]);
  }
  CompensatedSum mean, squares;
  for (std::size_t k = 0; k < bins; ++k) {
    if (leverages[k] > 0.5) continue;
    light[k] = variances[k];
    mean.add(variances[k] * (1 - leverages[k]));
    squares.add(square(variances[k]) * (1 - 2 * leverages[k]));
  }
  for (std::size_t i = 0; i < basis_.count; ++i) {
    bin_kernels().multiply(scratch.data(), light.data(), basis_[i], bins);
    for (std::size_t j = 0; j <= i; ++j) {
      squares.add((i == j ? 1 : 2) * square(dot(scratch.data(), basis_[j], bins)));
    }
    checkpoint();
  }
  for (std::size_t k = 0; k < bins; ++k) {
    if (leverages[k] <= 0.5) continue;
    std::ranges::fill(scratch, 0.0);
    scratch[k] = 1;
    project(scratch);
    bin_kernels().multiply(scratch.data(), scratch.data(), scratch.data(), bins);
    // I - P is its own square, which gives its diagonal entry without a subtraction.
    const double own = variances[k] * summarize(scratch).sum;
    scratch[k] = 0;
    mean.add(own);
    squares.add(square(own) + variances[k] * (dot(scratch.data(), variances.data(), bins) +
                                              dot(scratch.data(), light.data(), bins)));
    checkpoint();
  }
  return {unit_ * mean.total(), unit_ * (unit_ * 2 * squares.total())};
}

double Projection::from_normals(const double* normals) const {
  const std::size_t bins = form_.variances.size();
  std::vector<double> y(normals, normals + bins);
  project(y);
  bin_kernels().multiply(y.data(), y.data(), y.data(), bins);
  return unit_ * dot(y.data(), form_.variances.data(), bins);
}

LogValue upper_tail(std::span<const double> weights, double x) {
  if (weights.size() == 1 && weights[0] > 0) return {chi2_logsf(x / weights[0], 1)};
  return WeightedChi2(weights).tails(x).upper;
}

LogValue upper_tail(const Projection& projection, double x) {
  if (projection.prefers_eigenvalues(1)) {
    return upper_tail(projection.eigenvalues(), x);
  }
  const double scaled = x / projection.unit();
  if (scaled <= 0 || scaled == HUGE_VAL) return scaled <= 0 ? kCertain : kImpossible;
  Determinant cumulants(projection.form());
  return upper_tail(cumulants, scaled);
}

}  // namespace rmsgof
