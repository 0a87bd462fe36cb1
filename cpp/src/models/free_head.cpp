// A model whose first bins are fitted exactly.
#include <algorithm>
#include <utility>

#include "models/head_geometry.hpp"
#include "models/inner_model.hpp"
#include "models/table_model.hpp"
#include "numeric/constants.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/geometry.hpp"
#include "rmsgof/models.hpp"

namespace rmsgof {
namespace {

class FreeHeadGeometry final : public HeadGeometry {
 public:
  using HeadGeometry::HeadGeometry;

  std::vector<double> parameter_errors() const override {
    std::vector<double> errors = after_head(0, rest_->parameter_errors());
    for (std::size_t bin = 0; bin < head(); ++bin)
      errors[bin] = proportion_error(table().parameters[bin], table().draws);
    return errors;
  }
};

class FreeHead final : public Model {
 public:
  FreeHead(std::size_t head, std::shared_ptr<const Model> rest)
      : Model(head + checked(rest).bins(), head + checked(rest).parameter_count()),
        head_(head),
        rest_(std::move(rest)) {}

  void arrange(std::span<double> counts) const override { rest_->arrange(counts.subspan(head_)); }
  bool arranges() const override { return rest_->arranges(); }

  void fit(std::span<const double> counts, std::span<const double> guess,
           std::span<double> expected, std::span<double> parameters) const override {
    fit_head(counts, expected, parameters);
    rest_->fit(counts.subspan(head_), rest_of(guess), expected.subspan(head_),
               parameters.subspan(head_));
  }

  // A callback wants its rows in one batch, which means packing them.
  void fit_rows(std::span<const double> counts, std::span<const double> guess,
                std::span<double> expected, std::span<double> parameters) const override {
    if (!is_callback()) return Model::fit_rows(counts, guess, expected, parameters);
    const std::size_t rows = counts.size() / bins();
    const std::size_t size = rest_->bins(), width = rest_->parameter_count();
    std::vector<double> packed(rows * size), fitted(rows * size), estimates(rows * width);
    for (std::size_t row = 0; row < rows; ++row) {
      std::copy_n(counts.data() + row * bins() + head_, size, packed.data() + row * size);
    }
    rest_->fit_rows(packed, rest_of(guess), fitted, estimates);
    for (std::size_t row = 0; row < rows; ++row) {
      const auto own_expected = expected.subspan(row * bins(), bins());
      const auto own_parameters = parameters.subspan(row * parameter_count(), parameter_count());
      fit_head(counts.subspan(row * bins(), bins()), own_expected, own_parameters);
      std::copy_n(fitted.data() + row * size, size, own_expected.data() + head_);
      std::copy_n(estimates.data() + row * width, width, own_parameters.data() + head_);
    }
  }

  std::vector<double> scores(std::span<const double> parameters) const override {
    return scores_with_head(head_, rest_->bins(), rest_->scores(rest_of(parameters)));
  }

  std::unique_ptr<Geometry> residual_geometry(const FittedTable& table) const override {
    return std::make_unique<FreeHeadGeometry>(table, rest_->residual_geometry(rest_of(table)));
  }

  std::size_t bins_in_reach(const FittedTable& table, double negligible,
                            std::size_t most) const override {
    FittedTable rest = rest_of(table);
    rest.draws = std::max(rest.draws, 1.0);
    return head_ + rest_->bins_in_reach(rest, negligible, most - head_);
  }

  std::shared_ptr<Model> with_bins(std::size_t size) const override {
    const auto rest = rest_->with_bins(std::max(size, head_ + 2) - head_);
    return rest ? free_head(head_, rest) : nullptr;
  }

  std::string boundary_note(const FittedTable& table) const override {
    return rest_->boundary_note(rest_of(table));
  }

  std::vector<double> log_weights(std::span<const double> parameters) const override {
    std::vector<double> weights = rest_->log_weights(rest_of(parameters));
    // The head is on no common scale with the rest, and cannot underflow.
    if (!weights.empty()) {
      weights.insert(weights.begin(), head_, -kInfinity);
    }
    return weights;
  }

  double fitting_nanoseconds() const override {
    return static_cast<double>(head_) + rest_->fitting_nanoseconds();
  }
  std::size_t free_parameters() const override { return head_ + rest_->free_parameters(); }
  Tail tail_kind() const override { return rest_->tail_kind(); }
  double fit_error() const override { return rest_->fit_error(); }
  bool is_callback() const override { return rest_->is_callback(); }

 private:
  std::span<const double> rest_of(std::span<const double> values) const {
    return values.empty() ? values : values.subspan(head_);
  }

  FittedTable rest_of(const FittedTable& table) const {
    FittedTable rest = bins_from(head_, table);
    rest.model = rest_.get();
    rest.parameters = rest_of(table.parameters);
    return rest;
  }

  void fit_head(std::span<const double> counts, std::span<double> expected,
                std::span<double> parameters) const {
    const double draws = std::max(sum(counts), 1.0);
    for (std::size_t bin = 0; bin < head_; ++bin) {
      expected[bin] = counts[bin];
      parameters[bin] = counts[bin] / draws;
    }
  }

  std::size_t head_;
  std::shared_ptr<const Model> rest_;
};

}  // namespace

std::shared_ptr<Model> free_head(std::size_t head, std::shared_ptr<const Model> rest) {
  require(head <= kMaxBins, "the head must have at most 200,000,000 bins");
  require_unconditional(rest);
  return std::make_shared<FreeHead>(head, std::move(rest));
}

}  // namespace rmsgof
