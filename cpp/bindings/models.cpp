#include "rmsgof/models.hpp"
#include "engine_views.hpp"
#include "models/open_tail.hpp"
#include "rmsgof/geometry.hpp"

namespace rmsgof::bindings {
namespace {

// describe(counts, parameters) returns (refusal, caveat, scores, the parameters' errors).
class PythonGeometry final : public Geometry {
 public:
  PythonGeometry(const FittedTable& table, const py::function& describe)
      : Geometry(table), describe_(describe) {}

  std::string refusal() const override { return description().refusal; }
  std::string caveat() const override { return description().caveat; }

  std::vector<double> parameter_errors() const override {
    if (!refusal().empty()) throw std::invalid_argument(refusal());
    return description().errors;
  }

 private:
  struct Description {
    std::string refusal, caveat;
    std::vector<double> scores, errors;
  };

  std::vector<double> find_scores() const override { return description().scores; }

  const Description& description() const {
    if (description_) return *description_;
    const GilHeld held;
    const auto [refusal, caveat, found, errors] =
        call_python(describe_, to_array(table().counts), to_array(table().parameters))
            .cast<std::tuple<std::string, std::string, py::object, std::vector<double>>>();
    const Array scores = as_array(found);
    if (view(scores).size() % table().bins() != 0) throw py::value_error("scores must be bins x d");
    return description_.emplace(
        Description{refusal, caveat, {view(scores).begin(), view(scores).end()}, errors});
  }

  const py::function& describe_;
  mutable std::optional<Description> description_;
};

// fit(counts, guess) returns (expected, parameters, whether every search converged).
class PythonModel final : public Model {
 public:
  PythonModel(std::size_t bins, std::size_t parameter_count, double error, double nanoseconds,
              py::function fit, py::function describe)
      : Model(bins, parameter_count),
        error_(error),
        nanoseconds_(nanoseconds),
        fit_(std::move(fit)),
        describe_(std::move(describe)) {}

  void fit(std::span<const double> counts, std::span<const double> guess,
           std::span<double> expected, std::span<double> parameters) const override {
    fit_rows(counts, guess, expected, parameters);
  }

  void fit_rows(std::span<const double> counts, std::span<const double> guess,
                std::span<double> expected, std::span<double> parameters) const override {
    const GilHeld held;
    const py::tuple result = call_python(fit_, copy_rows(counts, bins()), to_array(guess));
    copy_result(result[0], expected);
    copy_result(result[1], parameters);
    if (!result[2].cast<bool>()) report_step_limit();
  }

  std::unique_ptr<Geometry> residual_geometry(const FittedTable& table) const override {
    return std::make_unique<PythonGeometry>(table, describe_);
  }

  double fit_error() const override { return error_; }
  double fitting_nanoseconds() const override { return nanoseconds_; }
  bool is_callback() const override { return true; }

 private:
  double error_, nanoseconds_;
  py::function fit_, describe_;
};

py::tuple fit(const Model& model, Array counts, unsigned threads) {
  if (counts.ndim() != 2 || static_cast<std::size_t>(counts.shape(1)) != model.bins()) {
    throw py::value_error("counts must be rows x bins");
  }
  const py::ssize_t rows = counts.shape(0), bins = counts.shape(1);
  if (model.arranges()) counts = copy_rows(view(counts), model.bins());
  Array expected({rows, bins});
  Array parameters({rows, static_cast<py::ssize_t>(model.parameter_count())});
  // Only a model that arranges writes to the counts, and it has its own copy.
  const std::span arranged(const_cast<double*>(counts.data()), view(counts).size());
  const auto fitted = mutable_view(expected), estimates = mutable_view(parameters);
  const std::vector<double> logarithms =
      without_gil([&] { return fit_tables(model, arranged, fitted, estimates, threads); });
  std::optional<Array> log_expected;
  if (!logarithms.empty()) log_expected = copy_rows(logarithms, model.bins());
  return py::make_tuple(counts, expected, parameters, log_expected);
}

// The model on all the bins that a test of `counts` would use.
std::shared_ptr<Model> with_tail_bins(const std::shared_ptr<Model>& model, const Array& counts) {
  if (view(counts).size() > model->bins()) throw py::value_error("there are more counts than bins");
  if (checked_total(view(counts)) == 0 || model->tail_kind() != Tail::open) return model;
  const auto wide = without_gil([&] { return with_observed_bins(*model, view(counts)); });
  return wide ? wide : model;
}

}  // namespace

void bind_models(py::module_ module) {
  bind_class<Model, std::shared_ptr<Model>>(module, "Model")
      .def_property_readonly("bins", &Model::bins)
      .def_property_readonly("fit_error", &Model::fit_error)
      .def_property_readonly("fits_parameters", &Model::fits_parameters)
      .def_property_readonly("free_parameters", &Model::free_parameters)
      .def_property_readonly("is_conditional",
                             [](const Model& model) {
                               return model.margins().any_fixed() || model.conditioning() ||
                                      &model.stratum() != &model;
                             })
      .def_property_readonly("fixes_rows_only",
                             [](const Model& model) {
                               return model.margins().rows_fixed && !model.margins().all_fixed;
                             })
      .def_property_readonly("has_open_tail",
                             [](const Model& model) { return model.tail_kind() == Tail::open; })
      .def("fit", &fit);
  module.def("power_law_starts",
             [](std::optional<double> xmin) { return to_array(power_law_starts(xmin)); });
  module.def("with_tail_bins", &with_tail_bins);
  module.def("callback",
             [](std::size_t bins, std::size_t parameter_count, double error, double nanoseconds,
                py::function fit_rows, py::function describe) -> std::shared_ptr<Model> {
               return std::make_shared<PythonModel>(bins, parameter_count, error, nanoseconds,
                                                    std::move(fit_rows), std::move(describe));
             });
}

}  // namespace rmsgof::bindings
