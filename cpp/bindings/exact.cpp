#include "rmsgof/exact.hpp"

#include "engine_views.hpp"

namespace rmsgof::bindings {

void bind_exact(py::module_ module) {
  py::register_exception<TooLarge>(module, "TooLargeError", PyExc_ValueError);

  module.def("size", [](const HeldExperiment& held) {
    const Experiment experiment = held.get();
    const ExactSize size = without_gil([&] { return exact_size(experiment); });
    return std::tuple(size.log_tables, size.steps, size.listed);
  });

  module.def("log_pvalues", [](const HeldExperiment& held, const std::optional<Array>& log_expected,
                               const Array& thresholds, unsigned threads) {
    Experiment experiment = held.get();
    experiment.tables.log_expected = view(log_expected);
    Array found(held.counts.shape(0));
    const auto out = mutable_view(found);
    without_gil([&] { exact_log_pvalues(experiment, view(thresholds), out, threads); });
    return found;
  });
}

}  // namespace rmsgof::bindings
