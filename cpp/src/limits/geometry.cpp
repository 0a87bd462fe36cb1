#include "rmsgof/geometry.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "distribution/projection.hpp"
#include "linalg/columns.hpp"
#include "numeric/sums.hpp"

namespace rmsgof {

std::string Geometry::refusal() const {
  try {
    scores();
  } catch (const std::invalid_argument& error) {
    return error.what();
  }
  return {};
}

std::string Geometry::caveat() const {
  const std::string note = table_.model ? table_.model->boundary_note(table_) : "";
  return note.empty() ? note : note + ", so the limit law treats that parameter as given";
}

std::vector<double> Geometry::find_scores() const {
  return table_.model ? table_.model->scores(table_.parameters) : std::vector<double>{};
}

std::span<const double> Geometry::scores() const {
  if (!scores_) scores_ = find_scores();
  return *scores_;
}

std::span<const double> Geometry::cells() const {
  if (!table_.model || !(table_.open_tail() || table_.model->is_law_on_values()))
    return table_.expected;
  if (!cells_.empty()) return cells_;
  // Far from a law's bulk, such bins would each add a degree of freedom and nothing to a statistic.
  constexpr double kMostPooled = 0.5;
  std::size_t seen = table_.bins();
  while (table_.open_tail() && seen > 0 && table_.counts[seen - 1] == 0) --seen;
  for (std::size_t bin = 0; bin < seen; ++bin) {
    const double expected = table_.expected[bin];
    const bool in_run = bin > 0 && table_.counts[bin] == 0 && table_.counts[bin - 1] == 0;
    if (in_run && cells_.back() + expected < kMostPooled) {
      cells_.back() += expected;
    } else {
      cells_.push_back(expected);
    }
  }
  cells_.push_back(sum(table_.expected.subspan(seen)));
  return cells_;
}

std::vector<double> Geometry::constraints() const {
  const std::size_t bins = table_.bins(), width = scores().size() / bins;
  const std::size_t ones = table_.fixes_total();
  Columns columns(bins, ones + width);
  for (std::size_t bin = 0; bin < bins; ++bin) {
    const double root = std::sqrt(table_.expected[bin]);
    if (root == 0) continue;
    if (ones) columns[0][bin] = root;
    for (std::size_t j = 0; j < width; ++j)
      columns[ones + j][bin] = root * scores()[bin * width + j];
  }
  orthonormalize(columns);
  return std::move(columns.values);
}

double Geometry::degrees_of_freedom() const {
  const std::size_t used =
      scores().empty() ? table_.fixes_total() : constraints().size() / table_.bins();
  return std::max(count_nonzero(cells()) - static_cast<double>(used), 0.0);
}

std::vector<double> Geometry::variance_bounds() const {
  const std::size_t absorbed =
      table_.fixes_total() + (table_.model ? table_.model->free_parameters() : 0);
  std::vector<double> bounds(table_.expected.begin(), table_.expected.end());
  const std::size_t dropped = std::min(absorbed, bounds.size());
  std::partial_sort(bounds.rbegin(), bounds.rbegin() + dropped, bounds.rend(), std::greater{});
  bounds.resize(bounds.size() - dropped);
  return bounds;
}

Geometry::UpperTail Geometry::quadratic_form(std::span<const double> weights) const {
  const LimitProblem problem{table_.expected, scores(), weights, table_.fixes_total()};
  auto projection = std::make_shared<const Projection>(problem, Projection::Storage::borrowed);
  // Every table takes the route of a single tail, so a batch gives the same bits as its rows.
  if (projection->prefers_eigenvalues(1)) {
    return [values = projection->eigenvalues()](double x) { return upper_tail(values, x); };
  }
  return [projection = std::move(projection)](double x) { return upper_tail(*projection, x); };
}

}  // namespace rmsgof
