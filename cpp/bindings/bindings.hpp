// What every binding file shares: array views, and running without the GIL.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <span>
#include <vector>

#include "rmsgof/runtime.hpp"

namespace rmsgof::bindings {

namespace py = pybind11;

template <class T>
using ArrayOf = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Array = ArrayOf<double>;

template <class T>
std::span<const T> view(const ArrayOf<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
std::span<T> mutable_view(ArrayOf<T>& array) {
  return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

template <class T>
ArrayOf<T> to_array(const std::vector<T>& values) {
  return ArrayOf<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

/// Calls `work` with the GIL released. Ctrl-C raises KeyboardInterrupt at its next checkpoint.
template <class Work>
auto without_gil(Work work) {
  const py::gil_scoped_release released;
  const InterruptScope scope([] {
    const py::gil_scoped_acquire held;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
  return work();
}

}  // namespace rmsgof::bindings
