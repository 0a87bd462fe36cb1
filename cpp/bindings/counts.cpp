// Takes in arrays of counts. What these refuse, Python reads more slowly and explains.
#include <algorithm>
#include <cmath>

#include "engine_views.hpp"

namespace rmsgof::bindings {
namespace {

// Returns the counts as doubles and their totals, or None if some row is not counts.
py::object import_rows(const py::array& rows) {
  if (rows.ndim() != 2) throw py::value_error("counts must be rows x bins");
  Array totals(rows.shape(0));
  if (rows.dtype().kind() == 'f') {
    const auto counts = as_array(rows);
    if (!total_counts(view(counts), mutable_view(totals))) return py::none();
    return py::make_tuple(counts, totals);
  }
  const auto integers = as_array<std::int64_t>(rows);
  Array counts({rows.shape(0), rows.shape(1)});
  if (!import_counts(view(integers), mutable_view(counts), mutable_view(totals))) return py::none();
  return py::make_tuple(counts, totals);
}

// A short list or array of numbers as it is and as one row of doubles; nothing if it is anything
// else.
std::optional<std::pair<py::array, Array>> plain_row(const py::handle& given) {
  constexpr py::ssize_t kMostBins = 4096;
  if (PyList_CheckExact(given.ptr())) {
    const auto number = [](const py::handle& x) {
      return PyLong_CheckExact(x.ptr()) || PyFloat_CheckExact(x.ptr());
    };
    const auto list = py::reinterpret_borrow<py::list>(given);
    if (list.size() > kMostBins || !std::all_of(list.begin(), list.end(), number)) return {};
  } else if (Py_TYPE(given.ptr()) != py::detail::npy_api::get().PyArray_Type_) {
    return {};
  }
  const py::array array = sleeping_if_ended([&] { return py::array::ensure(given); });
  if (!array || array.ndim() != 1 || array.size() == 0 || array.size() > kMostBins) return {};
  if (const char kind = array.dtype().kind(); kind != 'i' && kind != 'f') return {};
  Array row({py::ssize_t{1}, array.size()});
  // NumPy's own casts take longer to set up than a short row takes to copy.
  if (py::isinstance<ArrayOf<std::int64_t>>(array)) {
    std::ranges::transform(view(py::reinterpret_borrow<ArrayOf<std::int64_t>>(array)),
                           row.mutable_data(),
                           [](std::int64_t x) { return static_cast<double>(x); });
  } else {
    std::ranges::copy(view(as_array(array)), row.mutable_data());
  }
  return std::pair(array, row);
}

// One table and its weights (or None), if nothing about them calls for a closer reading: returns
// (counts, weights, the weights as given, the total, the weights' sum). Otherwise None.
py::object import_plain(const py::handle& observed, const py::handle& model) {
  // An integer that a double cannot hold is far above this, which leaves it to be refused.
  constexpr double kSafeTotal = kMaxDraws / 2;
  const auto counts = plain_row(observed);
  double total = 0, mass = 0;
  if (!counts || !total_counts(view(counts->second), {&total, 1}) || total == 0 ||
      total > kSafeTotal)
    return py::none();
  if (model.is_none()) return py::make_tuple(counts->second, model, model, total, total);
  const auto weights = plain_row(model);
  if (!weights || weights->second.size() != counts->second.size()) return py::none();
  for (const double weight : view(weights->second)) mass += weight >= 0 ? weight : NAN;
  if (!(mass > 0 && mass < kSafeTotal)) return py::none();
  return py::make_tuple(counts->second, weights->second, weights->first, total, mass);
}

}  // namespace

void bind_counts(py::module_ module) {
  module.attr("MAX_BINS") = kMaxBins;
  module.def("import_counts", &import_rows);
  module.def("import_plain", &import_plain);
}

}  // namespace rmsgof::bindings
