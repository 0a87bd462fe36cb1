// Several tables under one model, each with its own total and fit.
#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "distribution/projection.hpp"
#include "models/inner_model.hpp"
#include "models/table_model.hpp"
#include "null/strata.hpp"
#include "numeric/constants.hpp"
#include "numeric/logarithms.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/models.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof {
namespace {

// The strata's residuals are independent. An empty stratum has none.
class StrataGeometry final : public Geometry {
 public:
  explicit StrataGeometry(const FittedTable& table) : Geometry(table), strata_(table.strata()) {
    for (std::size_t i = 0; i < strata_.size(); ++i) {
      const FittedTable own = table.stratum(i);
      if (own.draws > 0) strata_[i] = own.model->residual_geometry(own);
    }
  }

  std::string refusal() const override { return first_of(&Geometry::refusal); }
  std::string caveat() const override { return first_of(&Geometry::caveat); }

  std::span<const double> cells() const override {
    if (!cells_) {
      cells_ = of_free_strata(
          [](const Geometry& one) { return std::vector(one.cells().begin(), one.cells().end()); });
    }
    return *cells_;
  }

  double degrees_of_freedom() const override {
    return sum(
        of_free_strata([](const Geometry& one) { return std::vector{one.degrees_of_freedom()}; }));
  }

  std::vector<double> variance_bounds() const override {
    return of_free_strata([](const Geometry& one) { return one.variance_bounds(); });
  }

  // Given its margins, a stratum's mean square is n / (n - 1) times its limit's. Many add that up.
  double limit_bias() const override {
    if (!table().model->stratum().fits_parameters()) return 0;
    const double excess = sum(of_free_strata([](const Geometry& one) {
      return std::vector{one.degrees_of_freedom() / one.table().draws};
    }));
    return excess / std::sqrt(2 * std::max(degrees_of_freedom(), 1.0));
  }

  UpperTail quadratic_form(std::span<const double> weights) const override {
    std::vector<double> values = of_free_strata([&](const Geometry& one) {
      const FittedTable& own = one.table();
      const std::size_t first = own.counts.data() - table().counts.data();
      const LimitProblem problem{own.expected, one.scores(),
                                 weights.empty() ? weights : weights.subspan(first, own.bins())};
      std::vector<double> found = Projection(problem, Projection::Storage::borrowed).eigenvalues();
      for (double& value : found) value *= sum(own.expected) / table().draws;
      return found;
    });
    return [values = std::move(values)](double x) { return upper_tail(values, x); };
  }

  std::vector<double> residual_variances() const override {
    return joined(&Geometry::residual_variances, table().bins(), 0);
  }

  std::vector<double> residual_steps() const override {
    return joined(&Geometry::residual_steps, table().bins(), 1);
  }

  std::vector<double> parameter_errors() const override {
    return joined(&Geometry::parameter_errors, table().parameters.size(), NAN);
  }

 private:
  std::string first_of(std::string (Geometry::*remark)() const) const {
    for (const auto& one : strata_) {
      if (std::string text = one ? ((*one).*remark)() : ""; !text.empty()) return text;
    }
    return {};
  }

  template <class Values>
  std::vector<double> of_free_strata(Values values_of) const {
    std::vector<double> all;
    for (const auto& one : strata_) {
      if (!one || one->degrees_of_freedom() == 0) continue;
      checkpoint();
      const std::vector<double> own = values_of(*one);
      all.insert(all.end(), own.begin(), own.end());
    }
    return all;
  }

  std::vector<double> joined(std::vector<double> (Geometry::*values_of)() const, std::size_t size,
                             double if_empty) const {
    std::vector<double> all(size, if_empty);
    for (std::size_t i = 0; i < strata_.size(); ++i) {
      if (strata_[i])
        std::ranges::copy(((*strata_[i]).*values_of)(), all.begin() + i * (size / strata_.size()));
    }
    return all;
  }

  // Block by block: each stratum's indicator, and its own scores.
  std::vector<double> find_scores() const override {
    const std::size_t size = table().bins() / strata_.size();
    std::size_t width = 0;
    for (const auto& one : strata_) width += one ? 1 + one->scores().size() / size : 0;
    require_few_scores(table().bins(), width);
    std::vector<double> all(table().bins() * width);
    for (std::size_t i = 0, column = 0; i < strata_.size(); ++i) {
      if (!strata_[i]) continue;
      const auto own = strata_[i]->scores();
      const std::size_t own_width = own.size() / size;
      for (std::size_t bin = 0; bin < size; ++bin) {
        double* const row = &all[(i * size + bin) * width + column];
        row[0] = 1;
        std::copy_n(own.data() + bin * own_width, own_width, row + 1);
      }
      column += 1 + own_width;
    }
    return all;
  }

  std::vector<std::unique_ptr<Geometry>> strata_;
  mutable std::optional<std::vector<double>> cells_;
};

class Stratified final : public Model {
 public:
  Stratified(std::shared_ptr<const Model> model, std::size_t strata)
      : Model(table_cells(strata, model->bins()), strata * model->parameter_count()),
        model_(std::move(model)),
        strata_(strata) {}

  const Model& stratum() const override { return model_->stratum(); }

  void arrange(std::span<double> counts) const override {
    for (std::size_t first = 0; first < bins(); first += model_->bins())
      model_->arrange(counts.subspan(first, model_->bins()));
  }

  void fit(std::span<const double> counts, std::span<const double> guess,
           std::span<double> expected, std::span<double> parameters) const override {
    fit_rows(counts, guess, expected, parameters);
  }

  // To the inner model, every stratum is one more row. No one guess would suit them all.
  void fit_rows(std::span<const double> counts, std::span<const double>, std::span<double> expected,
                std::span<double> parameters) const override {
    model_->fit_rows(counts, {}, expected, parameters);
  }

  std::unique_ptr<Sampler> sampler(std::span<const double> counts, std::span<const double> expected,
                                   Sampling sampling, std::uint64_t tables) const override {
    if (sampling == Sampling::poisson) return Model::sampler(counts, expected, sampling, tables);
    return strata_sampler({this, sampling, counts, expected, {}, {}, sum(counts)}, tables);
  }

  std::unique_ptr<Geometry> residual_geometry(const FittedTable& table) const override {
    return std::make_unique<StrataGeometry>(table);
  }

  std::vector<double> direction() const override {
    const std::vector<double> one = model_->direction();
    std::vector<double> all;
    for (std::size_t i = 0; i < strata_; ++i) all.insert(all.end(), one.begin(), one.end());
    return all;
  }

  std::string boundary_note(const FittedTable& table) const override {
    for (std::size_t i = 0; i < table.strata(); ++i) {
      const FittedTable own = table.stratum(i);
      const std::string note = own.draws > 0 ? own.model->boundary_note(own) : "";
      if (!note.empty()) return "in stratum " + std::to_string(i) + ", " + note;
    }
    return {};
  }

  // On one scale within each stratum only.
  std::vector<double> log_weights(std::span<const double> parameters) const override {
    std::vector<double> all;
    const std::size_t width = model_->parameter_count();
    for (std::size_t i = 0; i < strata_; ++i) {
      const std::vector<double> own = model_->log_weights(parameters.subspan(i * width, width));
      all.insert(all.end(), own.begin(), own.end());
    }
    return all;
  }

  std::shared_ptr<Model> conditional_form() const override {
    const auto inner = model_->conditional_form();
    return inner ? stratified(inner, strata_) : nullptr;
  }

  bool fits_many_margins() const override { return true; }
  bool arranges() const override { return model_->arranges(); }
  bool refits(Sampling sampling) const override { return model_->refits(sampling); }
  bool fits_parameters() const override { return true; }
  std::size_t free_parameters() const override { return strata_ * model_->free_parameters(); }
  double fit_error() const override { return model_->fit_error(); }
  bool is_callback() const override { return model_->is_callback(); }

  double fitting_nanoseconds() const override {
    return static_cast<double>(strata_) * model_->fitting_nanoseconds();
  }

 private:
  std::shared_ptr<const Model> model_;
  std::size_t strata_;
};

}  // namespace

std::shared_ptr<Model> stratified(std::shared_ptr<const Model> model, std::size_t strata) {
  checked(model);
  // A model is immutable, so that its constness says nothing.
  if (strata == 1) return std::const_pointer_cast<Model>(model);
  return std::make_shared<Stratified>(std::move(model), strata);
}

}  // namespace rmsgof
