#include "engine_views.hpp"
#include "rmsgof/frequencies.hpp"

namespace rmsgof::bindings {
namespace {

// The bins are the last axis of `observed`. The results have the shape of its other axes.
py::tuple score_rows(const Array& observed, const std::optional<Array>& expected, double lambda) {
  if (observed.ndim() == 0) throw py::value_error("observed must have an axis of bins");
  const std::vector<py::ssize_t> shape(observed.shape(), observed.shape() + observed.ndim() - 1);
  Array statistics(shape), cells(shape);
  const auto values = mutable_view(statistics), counted = mutable_view(cells);
  const FrequencyFindings found = without_gil(
      [&] { return score_frequencies(view(observed), view(expected), lambda, values, counted); });
  return py::make_tuple(statistics, cells, found);
}

}  // namespace

void bind_dropin(py::module_ module) {
  bind_class<FrequencyFindings>(module, "Findings")
      .def_readonly("invalid", &FrequencyFindings::invalid)
      .def_readonly("impossible", &FrequencyFindings::impossible)
      .def_readonly("infinite", &FrequencyFindings::infinite)
      .def_readonly("empty", &FrequencyFindings::empty)
      .def_readonly("mismatch", &FrequencyFindings::mismatch);
  module.def("score_frequencies", &score_rows);
}

}  // namespace rmsgof::bindings
