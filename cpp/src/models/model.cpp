#include "rmsgof/model.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "engine/rows.hpp"
#include "models/fitting.hpp"
#include "models/table_model.hpp"
#include "null/conditioning.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/geometry.hpp"
#include "runtime/require.hpp"
#include "runtime/sizes.hpp"

namespace rmsgof {
namespace {

thread_local bool step_limit_reported = false;

bool hit_an_underflow(std::span<const double> counts, std::span<const double> expected) {
  for (std::size_t bin = 0; bin < counts.size(); ++bin) {
    if (counts[bin] > 0 && !std::isnormal(expected[bin])) return true;
  }
  return false;
}

// Extends the logarithms of `expected` to the bins where it underflows.
void recover_logarithms(std::span<const double> log_weights, std::span<const double> expected,
                        std::span<double> logarithms) {
  std::size_t anchor = expected.size();
  for (std::size_t bin = 0; bin < expected.size(); ++bin) {
    const bool larger = anchor == expected.size() || expected[bin] > expected[anchor];
    if (larger && std::isfinite(log_weights[bin])) anchor = bin;
  }
  if (anchor == expected.size() || !std::isnormal(expected[anchor])) return;
  for (std::size_t bin = 0; bin < expected.size(); ++bin) {
    if (!std::isnormal(expected[bin]) && std::isfinite(log_weights[bin])) {
      logarithms[bin] = logarithms[anchor] + (log_weights[bin] - log_weights[anchor]);
    }
  }
}

}  // namespace

Model::Model(std::size_t bins, std::size_t parameter_count)
    : bins_(bins), parameter_count_(parameter_count) {
  check_bin_count(bins);
}

void Model::fit_rows(std::span<const double> counts, std::span<const double> guess,
                     std::span<double> expected, std::span<double> parameters) const {
  for (std::size_t row = 0; row * bins_ < counts.size(); ++row) {
    fit(counts.subspan(row * bins_, bins_), guess, expected.subspan(row * bins_, bins_),
        parameters.subspan(row * parameter_count_, parameter_count_));
  }
}

std::unique_ptr<Sampler> Model::sampler(std::span<const double> counts,
                                        std::span<const double> expected, Sampling sampling,
                                        std::uint64_t tables) const {
  if (auto law = conditioning()) {
    require_fixed_total(sampling);
    return conditioned_sampler(std::move(law), counts);
  }
  return unconditional_sampler(counts, expected, sampling, tables);
}

std::vector<double> Model::direction() const {
  if (bins_ != 2 || fits_parameters() || arranges() || tail_kind() == Tail::open) return {};
  return {1, -1};
}

std::vector<double> Model::scores(std::span<const double>) const {
  throw std::invalid_argument("the model gives no scores");
}

std::unique_ptr<Geometry> Model::residual_geometry(const FittedTable& table) const {
  return std::make_unique<Geometry>(table);
}

void Model::fit_sparse(const SparseTable&, std::span<const double>, std::span<double>,
                       double*) const {
  throw std::logic_error("this model fits dense tables only");
}

void report_step_limit() { step_limit_reported = true; }

std::unique_ptr<Sampler> unconditional_sampler(std::span<const double> counts,
                                               std::span<const double> expected, Sampling sampling,
                                               std::uint64_t tables) {
  return sampling == Sampling::poisson ? poisson_sampler(expected, tables)
                                       : multinomial_sampler(expected, sum(counts), tables);
}

FitFindings fit_arranged(const Model& model, std::span<const double> counts,
                         std::span<double> expected, std::span<double> parameters,
                         unsigned threads) {
  const std::size_t bins = model.bins(), width = model.parameter_count();
  const std::size_t rows = counts.size() / bins;
  const auto converges = [&](std::size_t first, std::size_t count) {
    step_limit_reported = false;
    model.fit_rows(counts.subspan(first * bins, count * bins), {},
                   expected.subspan(first * bins, count * bins),
                   parameters.subspan(first * width, count * width));
    return !step_limit_reported;
  };
  FitFindings findings{{}, std::vector<char>(rows)};
  for_row_groups(rows, bins, model.is_callback() ? 1 : threads,
                 [&](std::size_t first, std::size_t count) {
                   if (converges(first, count)) return;
                   // Only fitting them apart tells which rows it was.
                   for (std::size_t row = first; row < first + count; ++row) {
                     findings.hit_step_limit[row] = count == 1 || !converges(row, 1);
                   }
                 });

  std::vector<double>& logarithms = findings.log_expected;
  for (std::size_t row = 0; row < rows; ++row) {
    const auto fitted = expected.subspan(row * bins, bins);
    if (!hit_an_underflow(counts.subspan(row * bins, bins), fitted)) continue;
    const std::vector<double> log_weights =
        model.log_weights(parameters.subspan(row * width, width));
    if (log_weights.empty()) break;
    if (logarithms.empty()) {
      logarithms.resize(expected.size());
      std::ranges::transform(expected, logarithms.begin(), [](double e) { return std::log(e); });
    }
    for (std::size_t first = 0, size = model.stratum().bins(); first < bins; first += size) {
      recover_logarithms(std::span(log_weights).subspan(first, size), fitted.subspan(first, size),
                         std::span(logarithms).subspan(row * bins + first, size));
    }
  }
  return findings;
}

std::vector<double> fit_tables(const Model& model, std::span<double> counts,
                               std::span<double> expected, std::span<double> parameters,
                               unsigned threads) {
  const std::size_t bins = model.bins(), rows = counts.size() / bins;
  require(expected.size() == counts.size() && parameters.size() == rows * model.parameter_count(),
          "expected and parameters must have room for one row per table");
  if (counts.empty()) return {};
  check_tables({bins, counts, counts});
  for (std::size_t row = 0; row < rows; ++row) model.arrange(counts.subspan(row * bins, bins));
  return fit_arranged(model, counts, expected, parameters, threads).log_expected;
}

}  // namespace rmsgof
