// Models made from another model.
#include <algorithm>
#include <limits>
#include <stdexcept>
#include <utility>

#include "numeric/sort_counts.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/models.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

const Model& checked(const std::shared_ptr<const Model>& model) {
  require(model != nullptr, "the inner model is null");
  return *model;
}

class Ranked final : public Model {
 public:
  explicit Ranked(std::shared_ptr<const Model> model)
      : Model(checked(model).bins(), checked(model).parameter_count()), model_(std::move(model)) {}

  void arrange(std::span<double> counts) const override { sort_descending(counts); }
  bool arranges() const override { return true; }

  void fit(std::span<const double> counts, std::span<const double> guess,
           std::span<double> expected, std::span<double> parameters) const override {
    model_->fit(counts, guess, expected, parameters);
  }

  void fit_rows(std::span<const double> counts, std::span<const double> guess,
                std::span<double> expected, std::span<double> parameters) const override {
    model_->fit_rows(counts, guess, expected, parameters);
  }

  std::vector<double> scores(std::span<const double>) const override {
    throw std::invalid_argument(
        "the order of ranked bins is a discrete parameter with no limit law");
  }

  std::vector<double> log_weights(std::span<const double> parameters) const override {
    return model_->log_weights(parameters);
  }

  bool refits(Sampling sampling) const override { return model_->refits(sampling); }
  double fit_error() const override { return model_->fit_error(); }
  bool is_callback() const override { return model_->is_callback(); }

 private:
  std::shared_ptr<const Model> model_;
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
    const std::vector<double> inner = rest_->scores(rest_of(parameters));
    const std::size_t inner_width = inner.size() / rest_->bins(), width = head_ + inner_width;
    std::vector<double> all(bins() * width);
    for (std::size_t bin = 0; bin < head_; ++bin) all[bin * width + bin] = 1;
    for (std::size_t bin = 0; bin < rest_->bins(); ++bin) {
      std::copy_n(inner.data() + bin * inner_width, inner_width,
                  all.data() + (head_ + bin) * width + head_);
    }
    return all;
  }

  std::vector<double> log_weights(std::span<const double> parameters) const override {
    std::vector<double> weights = rest_->log_weights(rest_of(parameters));
    // The head is on no common scale with the rest, and cannot underflow.
    if (!weights.empty()) {
      weights.insert(weights.begin(), head_, -std::numeric_limits<double>::infinity());
    }
    return weights;
  }

  double fit_error() const override { return rest_->fit_error(); }
  bool is_callback() const override { return rest_->is_callback(); }

 private:
  std::span<const double> rest_of(std::span<const double> parameters) const {
    return parameters.empty() ? parameters : parameters.subspan(head_);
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

std::shared_ptr<Model> ranked(std::shared_ptr<const Model> model) {
  return std::make_shared<Ranked>(std::move(model));
}

std::shared_ptr<Model> free_head(std::size_t head, std::shared_ptr<const Model> rest) {
  require(head <= kMaxBins, "the head must have at most 200,000,000 bins");
  return std::make_shared<FreeHead>(head, std::move(rest));
}

}  // namespace rmsgof
