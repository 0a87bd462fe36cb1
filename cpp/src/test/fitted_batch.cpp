#include "test/fitted_batch.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <stdexcept>

#include "engine/experiment.hpp"
#include "engine/rows.hpp"
#include "methods/trial.hpp"
#include "models/open_tail.hpp"
#include "runtime/memory.hpp"
#include "runtime/require.hpp"
#include "runtime/sizes.hpp"
#include "statistics/one_sided.hpp"

namespace rmsgof {
namespace {

// Rows of `width` values, cut short or padded with zeros to `new_width`.
std::vector<double> resized_rows(std::span<const double> values, std::size_t width,
                                 std::size_t new_width) {
  std::vector<double> resized(values.size() / width * new_width);
  for (std::size_t row = 0; row * width < values.size(); ++row) {
    std::copy_n(&values[row * width], std::min(width, new_width), &resized[row * new_width]);
  }
  return resized;
}

}  // namespace

void check_batch(const TestBatch& batch, StatisticList statistics, Sampling sampling) {
  check_batch(batch, sampling);
  check_statistics(statistics, batch.bins);
}

void check_batch(const TestBatch& batch, Sampling sampling) {
  check_bin_count(batch.bins);
  require(batch.counts.size() % batch.bins == 0, "counts must hold whole rows");
  const Model* const model = batch.model;
  if (!model) {
    const std::size_t size = batch.weights.size();
    require(size == batch.bins || size == batch.counts.size() ||
                (size == 0 && sampling == Sampling::multinomial),
            "weights must hold one row, or one per table");
    return;
  }
  require(batch.weights.empty(), "give a model or weights, not both");
  const bool may_add_bins = model->arranges() || model->tail_kind() == Tail::open;
  require(batch.bins == model->bins() || (batch.bins < model->bins() && may_add_bins),
          "there must be one count per bin of the model");
  const Model& own = model->stratum();
  require(sampling == Sampling::multinomial || !(own.margins().any_fixed() || own.conditioning()),
          "the model fixes totals, so sampling=\"poisson\" cannot apply; drop one");
}

TestBatch slice_of(const TestBatch& batch, std::size_t first, std::size_t count) {
  const std::size_t start = first * batch.bins, size = count * batch.bins;
  const bool shared = batch.weights.size() <= batch.bins;
  return {batch.bins, batch.counts.subspan(start, size), batch.model,
          shared ? batch.weights : batch.weights.subspan(start, size)};
}

bool has_own_bins(const TestBatch& batch) {
  return batch.model && batch.model->tail_kind() == Tail::open;
}

FittedBatch::FittedBatch(const TestBatch& batch, StatisticList statistics, const Question& question,
                         std::size_t first_row, unsigned threads)
    : model_(batch.model), sampling_(question.sampling), totals_(batch.rows()) {
  std::size_t row = 0;
  try {
    for (; row < rows(); ++row) {
      totals_[row] = checked_total(batch.counts.subspan(row * batch.bins, batch.bins));
      require(totals_[row] > 0 || (!model_ && sampling_ == Sampling::poisson),
              "a test needs at least one draw");
    }
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument("table " + std::to_string(first_row + row) + ": " + error.what());
  }
  model_ ? fit(batch, threads) : scale_weights(batch);
  adapt(statistics, batch.bins);
  score(threads);
  if (question.alternative == Alternative::two_sided) return;
  for (const Statistic*& statistic : statistics_) {
    statistic =
        made_statistics_.emplace_back(one_sided(*statistic, table(0), question.alternative)).get();
  }
  reported_ = values_;
  score(threads);
}

void FittedBatch::scale_weights(const TestBatch& batch) {
  const std::size_t bins = batch.bins;
  const bool poisson = sampling_ == Sampling::poisson, one_row = batch.weights.size() <= bins;
  const bool shared = one_row && (poisson || std::ranges::adjacent_find(
                                                 totals_, std::not_equal_to{}) == totals_.end());
  const std::size_t size = shared ? bins : batch.counts.size();
  reserve_pages(expected_, size);
  double mass = static_cast<double>(bins);
  for (std::size_t row = 0; row * bins < size; ++row) {
    const auto weights =
        batch.weights.subspan(one_row ? 0 : row * bins, batch.weights.empty() ? 0 : bins);
    if (!batch.weights.empty() && (row == 0 || !one_row)) mass = checked_mass(weights);
    require(mass > 0, "some probability or mean must be positive");
    require(!poisson || mass <= kMaxDraws,
            "the model's Poisson means add up to more than the limit of 2**53");
    const double total = poisson ? mass : totals_[row], factor = total / mass;
    // The factor of an extreme mass could overflow, or lose digits by underflow.
    const bool extreme = !poisson && (mass < 1e-100 || mass > 1e100);
    // Growing by a piece at a time writes to main memory once, and not twice.
    constexpr std::size_t kCachedBins = 2048;
    for (std::size_t first = 0; first < bins; first += kCachedBins) {
      const std::size_t end = std::min(first + kCachedBins, bins);
      expected_.resize(row * bins + end, factor);
      double* const out = &expected_[row * bins];
      for (std::size_t bin = first; bin < end && !weights.empty(); ++bin) {
        out[bin] = extreme ? weights[bin] / mass * total : weights[bin] * factor;
      }
    }
  }
  tables_ = {bins, batch.counts, expected_};
}

namespace {

// An iterative fit that is perfect stops a little short. A statistic would then rank that remainder
// against those of the replicates, and could find it significant.
void settle_perfect_fit(std::span<const double> counts, std::span<double> expected, double error) {
  const auto close = [most = std::min(error, 1e-6)](double count, double mean) {
    return std::abs(count - mean) <= most;
  };
  if (std::ranges::equal(counts, expected, close)) std::ranges::copy(counts, expected.begin());
}

}  // namespace

void FittedBatch::fit(const TestBatch& batch, unsigned threads) {
  std::span<const double> counts = batch.counts;
  if (has_own_bins(batch) && (wide_model_ = with_observed_bins(*model_, counts))) {
    model_ = wide_model_.get();
  }
  if (model_->arranges() || batch.bins < model_->bins()) {
    counts = counts_ = resized_rows(counts, batch.bins, model_->bins());
    for (std::size_t row = 0; row < rows(); ++row) {
      model_->arrange(std::span(counts_).subspan(row * model_->bins(), model_->bins()));
    }
  }
  reserve_pages(expected_, counts.size());
  expected_.resize(counts.size());
  parameters_.resize(rows() * model_->parameter_count());
  findings_ = fit_arranged(*model_, counts, expected_, parameters_, threads);
  tables_ = {model_->bins(), counts, expected_, findings_.log_expected};
  for (std::size_t row = 0; row < rows(); ++row) checked_mass(tables_.expected_of(row));
  if (model_->fit_error() <= kRoundingError || model_->stratum().tail_kind() == Tail::open) return;
  for (std::size_t row = 0, bins = model_->bins(); row < rows(); ++row) {
    settle_perfect_fit(counts.subspan(row * bins, bins),
                       std::span(expected_).subspan(row * bins, bins),
                       100 * model_->fit_error() * totals_[row]);
  }
}

void FittedBatch::adapt(StatisticList statistics, std::size_t given_bins) {
  statistics_.assign(statistics.begin(), statistics.end());
  for (const Statistic*& statistic : statistics_) {
    if (auto wide = tables_.bins > given_bins ? statistic->with_tail_bins(tables_.bins) : nullptr) {
      statistic = made_statistics_.emplace_back(std::move(wide)).get();
    }
    if (auto own = model_ ? model_->own_form_of(*statistic) : nullptr)
      statistic = made_statistics_.emplace_back(std::move(own)).get();
    statistic->check_bins(tables_.bins);
    for (std::size_t row = 0; row * tables_.bins < expected_.size(); ++row) {
      require_testable(*statistic, table(row));
    }
  }
}

void FittedBatch::score(unsigned threads) {
  values_.resize(statistics_.size() * rows());
  for (std::size_t i = 0; i < statistics_.size(); ++i) {
    const Statistic& statistic = *statistics_[i];
    for_row_groups(rows(), tables_.bins, statistic.is_callback() ? 1 : threads,
                   [&](std::size_t first, std::size_t count) {
                     statistic.score(tables_.slice(first, count),
                                     {&values_[i * rows() + first], count});
                   });
  }
  require(std::ranges::none_of(values_, [](double value) { return std::isnan(value); }),
          "the statistic is NaN");
}

FittedTable FittedBatch::table(std::size_t row) const {
  const Tables own = tables_.slice(row, 1);
  const std::size_t width = model_ ? model_->parameter_count() : 0;
  return {model_,       sampling_,        own.counts,
          own.expected, own.log_expected, parameters().subspan(row * width, width),
          totals_[row]};
}

std::vector<double> FittedBatch::release_expected(std::size_t bins) {
  return bins == tables_.bins ? std::move(expected_) : resized_rows(expected_, tables_.bins, bins);
}

std::vector<double> FittedBatch::largest_expected(std::size_t bins) const {
  std::vector<double> ranked = expected_;
  for (auto row = ranked.begin(); row != ranked.end(); row += tables_.bins) {
    std::sort(row, row + tables_.bins, std::greater{});
  }
  return resized_rows(ranked, tables_.bins, bins);
}

}  // namespace rmsgof
