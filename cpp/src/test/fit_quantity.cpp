#include "rmsgof/fit_quantity.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <stdexcept>

#include "engine/experiment.hpp"
#include "engine/rows.hpp"
#include "methods/trial.hpp"
#include "numeric/sums.hpp"
#include "test/fitted_batch.hpp"

namespace rmsgof {
namespace {

double log_likelihood_of(const FittedTable& table) {
  const std::size_t size = table.bins() / table.strata();
  double total = 0;
  for (std::size_t first = 0; first < table.bins(); first += size) {
    const double mass = sum(table.expected.subspan(first, size));
    for (std::size_t bin = first; bin < first + size; ++bin) {
      if (table.counts[bin] == 0) continue;
      const bool underflows = !table.log_expected.empty() && !std::isnormal(table.expected[bin]);
      total += table.counts[bin] * (underflows ? table.log_expected[bin] - std::log(mass)
                                               : std::log(table.expected[bin] / mass));
    }
  }
  return total;
}

// Throws std::invalid_argument, with the reason, if the table has none.
std::vector<double> quantity_of(FitQuantity quantity, const FittedTable& table, LimitCache& cache) {
  if (quantity == FitQuantity::log_likelihood) return {log_likelihood_of(table)};
  cache.move_to(table);
  const Geometry& geometry = cache.geometry();
  if (quantity == FitQuantity::parameter_errors) {
    // An error of 0 is that of an estimate on the model's edge, where the formula does not hold.
    std::vector<double> errors = geometry.parameter_errors();
    std::ranges::replace(errors, 0.0, NAN);
    return errors;
  }
  if (const std::string reason = geometry.refusal(); !reason.empty())
    throw std::invalid_argument(reason);
  if (quantity == FitQuantity::degrees_of_freedom) return {geometry.degrees_of_freedom()};
  return quantity == FitQuantity::residual_steps ? geometry.residual_steps()
                                                 : geometry.residual_variances();
}

std::size_t width_of(FitQuantity quantity, const TestBatch& batch) {
  switch (quantity) {
    case FitQuantity::parameter_errors:
      return batch.model ? batch.model->parameter_count() : 0;
    case FitQuantity::residual_variances:
    case FitQuantity::residual_steps:
      return batch.bins;
    default:
      return 1;
  }
}

}  // namespace

FitValues fit_quantity(const TestBatch& batch, FitQuantity quantity, Sampling sampling,
                       unsigned threads) {
  check_batch(batch, sampling);
  const std::size_t width = width_of(quantity, batch);
  FitValues found{width, std::vector<double>(batch.rows() * width, NAN), {}};
  std::size_t first_refused = batch.rows();
  std::mutex refusing;

  const auto fill = [&](std::size_t first, std::size_t count) {
    const FittedBatch fitted(slice_of(batch, first, count), {}, {sampling}, first, 1);
    LimitCache cache;
    for (std::size_t row = first; row < first + count; ++row) {
      if (row % 16 == 15 || batch.bins > 1024) checkpoint();
      try {
        const std::vector<double> own = quantity_of(quantity, fitted.table(row - first), cache);
        std::copy_n(own.begin(), std::min(width, own.size()), found.values.begin() + row * width);
      } catch (const std::invalid_argument& error) {
        const std::scoped_lock lock(refusing);
        if (row > first_refused) continue;
        first_refused = row;
        found.refusal = error.what();
      }
    }
  };
  for_row_groups(batch.rows(), has_own_bins(batch) ? kMaxBins : batch.bins,
                 has_callback(batch.model, {}) ? 1 : threads, fill);
  return found;
}

}  // namespace rmsgof
