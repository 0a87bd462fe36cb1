// A model whose bins take their order from the counts.
#include <algorithm>
#include <functional>
#include <stdexcept>
#include <utility>

#include "models/inner_model.hpp"
#include "numeric/sort_counts.hpp"
#include "rmsgof/models.hpp"

namespace rmsgof {
namespace {

class Ranked final : public Model {
 public:
  explicit Ranked(std::shared_ptr<const Model> model)
      : Model(checked(model).bins(), checked(model).parameter_count()), model_(std::move(model)) {}

  void arrange(std::span<double> counts) const override { sort_descending(counts); }
  bool arranges() const override { return true; }

  void fit(std::span<const double> counts, std::span<const double> guess,
           std::span<double> expected, std::span<double> parameters) const override {
    model_->fit(counts, guess, expected, parameters);
    sort_if_given(expected);
  }

  void fit_rows(std::span<const double> counts, std::span<const double> guess,
                std::span<double> expected, std::span<double> parameters) const override {
    model_->fit_rows(counts, guess, expected, parameters);
    sort_if_given(expected);
  }

  std::vector<double> scores(std::span<const double>) const override {
    throw std::invalid_argument(
        "the order of ranked bins is a discrete parameter, estimated by sorting");
  }

  std::vector<double> log_weights(std::span<const double> parameters) const override {
    std::vector<double> weights = model_->log_weights(parameters);
    sort_if_given(weights);
    return weights;
  }

  std::size_t bins_in_reach(const FittedTable& table, double negligible,
                            std::size_t most) const override {
    return model_->bins_in_reach(table, negligible, most);
  }

  std::shared_ptr<Model> with_bins(std::size_t size) const override {
    const auto inner = model_->with_bins(size);
    return inner ? ranked(inner) : nullptr;
  }

  std::string boundary_note(const FittedTable& table) const override {
    return model_->boundary_note(table);
  }

  bool refits(Sampling sampling) const override { return model_->refits(sampling); }
  bool fits_parameters() const override { return model_->fits_parameters(); }
  std::size_t free_parameters() const override { return model_->free_parameters(); }
  double fitting_nanoseconds() const override { return model_->fitting_nanoseconds(); }
  Tail tail_kind() const override { return model_->tail_kind(); }
  double fit_error() const override { return model_->fit_error(); }
  bool is_callback() const override { return model_->is_callback(); }

 private:
  // The likeliest labelling of given probabilities pairs them with the counts in order of size.
  void sort_if_given(std::span<double> rows) const {
    for (std::size_t start = 0; !fits_parameters() && start < rows.size(); start += bins()) {
      const auto row = rows.subspan(start, bins());
      if (!std::ranges::is_sorted(row, std::greater{})) std::ranges::sort(row, std::greater{});
    }
  }

  std::shared_ptr<const Model> model_;
};

}  // namespace

std::shared_ptr<Model> ranked(std::shared_ptr<const Model> model) {
  require_unconditional(model);
  return std::make_shared<Ranked>(std::move(model));
}

}  // namespace rmsgof
