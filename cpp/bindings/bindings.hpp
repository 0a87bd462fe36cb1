// What every binding file shares: array views, and running without the GIL.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <span>
#include <vector>

#include "enums.hpp"
#include "gil.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof::bindings {

// Types are local to this module, so that a user's own extension may bind them too.
template <class... Types>
py::class_<Types...> bind_class(py::module_& module, const char* name) {
  return py::class_<Types...>(module, name, py::module_local());
}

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

/// `source` itself if it is such an array already. NumPy gives up the GIL while it converts.
template <class T = double>
ArrayOf<T> as_array(const py::handle& source) {
  if (ArrayOf<T>::check_(source)) return py::reinterpret_borrow<ArrayOf<T>>(source);
  const auto owned = py::reinterpret_borrow<py::object>(source);
  return sleeping_if_ended([&] { return ArrayOf<T>(owned); });
}

/// A copy, which Python may keep or write to. NumPy would give up the GIL to make it.
template <class Values>
auto to_array(const Values& values, py::array::ShapeContainer shape) {
  ArrayOf<std::ranges::range_value_t<Values>> copy(std::move(shape));
  std::ranges::copy(values, copy.mutable_data());
  return copy;
}

template <class Values>
auto to_array(const Values& values) {
  return to_array(values, {std::ranges::size(values)});
}

/// Calls `work` with the GIL released. Ctrl-C raises KeyboardInterrupt at its next checkpoint, and
/// so does whatever `poll` raises: if not None, it is called about twenty times a second.
template <class Work>
auto without_gil(Work work, const py::handle& poll = Py_None) {
  const GilReleased released;
  const InterruptScope scope([&poll] {
    const GilHeld held;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    if (!poll.is_none()) call_python(poll);
  });
  return work();
}

}  // namespace rmsgof::bindings
