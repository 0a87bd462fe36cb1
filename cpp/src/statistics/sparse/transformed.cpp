#include "statistics/sparse/transformed.hpp"

#include <map>
#include <stdexcept>

#include "numeric/constants.hpp"
#include "rmsgof/runtime.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

// Below this many cells, a callback is better off with whole batches than with sparse tables.
constexpr std::size_t kCellsWorthACall = 4096;

// What a table's value starts from, before those of its parts are added.
double refutation(const Transform& transform, std::span<const double> counts) {
  return transform.ranking().refuted_by(counts) ? kInfinity : 0;
}

class TransformedScorer final : public Scorer {
 public:
  TransformedScorer(std::unique_ptr<Transform> transform, const Statistic& inner, bool sparse)
      : transform_(std::move(transform)),
        inner_(sparse ? transform_->prepare_sparse(inner) : nullptr),
        sparse_(inner_ != nullptr) {
    if (!sparse_) inner_ = inner.prepare(transform_->expected(), false);
  }

  void score(std::span<const double> counts, std::span<double> values) const override {
    const std::size_t bins = transform_->ranking().bins(), parts = transform_->parts();
    const std::size_t width = parts * transform_->expected().size();
    std::vector<double> out(values.size() * width), part_values(values.size() * parts), scratch;
    for (std::size_t row = 0; row < values.size(); ++row) {
      const auto table = counts.subspan(row * bins, bins);
      transform_->apply(table, std::span(out).subspan(row * width, width), scratch);
      values[row] = refutation(*transform_, table);
    }
    inner_->score(out, part_values);
    for (std::size_t i = 0; i < part_values.size(); ++i) values[i / parts] += part_values[i];
  }

  bool sparse() const override { return sparse_; }

  double score_sparse(const SparseTable& table, std::vector<double>& scratch) const override {
    return transform_->score_sparse(table, *inner_, scratch);
  }

 private:
  std::unique_ptr<Transform> transform_;
  std::unique_ptr<Scorer> inner_;
  bool sparse_;
};

// Transformed tables with one number of bins, and the row that each came from.
struct Batch {
  std::vector<double> counts, expected;
  std::vector<std::size_t> rows;
};

}  // namespace

TransformedStatistic::TransformedStatistic(std::shared_ptr<const Statistic> inner)
    : inner_(std::move(inner)) {
  require(inner_ != nullptr, "the inner statistic is null");
  if (!inner_->ignores_labels()) return;
  throw std::invalid_argument(
      "grouping and smoothing match each bin to its expected count, and statistic '" +
      inner_->display_name() + "' is for bins that cannot be matched; use one such as 'le-cam'");
}

void TransformedStatistic::require_fractions(const std::string& cause) const {
  if (!needs_whole_counts()) return;
  throw std::invalid_argument("statistic '" + inner_->display_name() +
                              "' needs whole counts, and " + cause +
                              " gives fractions; use one such as 'le-cam' or 'g'");
}

std::unique_ptr<Transform> TransformedStatistic::checked_transform(
    std::span<const double> expected) const {
  auto transform = transform_for(expected);
  inner_->check_bins(transform->expected().size());
  return transform;
}

void TransformedStatistic::score(const Tables& tables, std::span<double> values) const {
  if (tables.expected_stride() == 0) {
    return prepare(tables.expected, false)->score(tables.counts, values);
  }
  std::map<std::size_t, Batch> batches;
  std::vector<double> scratch;
  for (std::size_t row = 0; row < values.size(); ++row) {
    checkpoint();
    const auto transform = checked_transform(tables.expected_of(row));
    const auto expected = transform->expected();
    Batch& batch = batches[expected.size()];
    const std::size_t start = batch.expected.size();
    for (std::size_t part = 0; part < transform->parts(); ++part) {
      batch.expected.insert(batch.expected.end(), expected.begin(), expected.end());
      batch.rows.push_back(row);
    }
    batch.counts.resize(batch.expected.size());
    transform->apply(tables.counts_of(row), std::span(batch.counts).subspan(start), scratch);
    values[row] = refutation(*transform, tables.counts_of(row));
  }
  for (const auto& [bins, batch] : batches) {
    std::vector<double> part_values(batch.rows.size());
    inner_->score({bins, batch.counts, batch.expected}, part_values);
    for (std::size_t i = 0; i < part_values.size(); ++i) values[batch.rows[i]] += part_values[i];
  }
}

std::unique_ptr<Scorer> TransformedStatistic::prepare(std::span<const double> expected,
                                                      bool sparse) const {
  const bool pays = !is_callback() || expected.size() >= kCellsWorthACall;
  return std::make_unique<TransformedScorer>(checked_transform(expected), *inner_, sparse && pays);
}

double TransformedStatistic::tie_width(double value, std::span<const double> expected,
                                       double fit_error) const {
  checkpoint();
  const auto transform = checked_transform(expected);
  return static_cast<double>(transform->parts()) *
         inner_->tie_width(value, transform->expected(), transform->error(fit_error));
}

}  // namespace rmsgof
