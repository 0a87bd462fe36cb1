// C++ enumerations as Python's enum.IntEnum. Each py::enum_ would add two seconds to the build, and
// py::native_enum would keep a user's own extension from binding the same types.
#pragma once

#include <pybind11/pybind11.h>

#include <initializer_list>
#include <type_traits>

namespace rmsgof::bindings {

namespace py = pybind11;

/// Set by bind_enum, and kept for the life of the process.
template <class Enum>
inline py::handle enum_class;

template <class Enum>
struct Enumerator {
  const char* name;
  Enum value;
};

template <class Enum>
void bind_enum(py::module_& module, const char* name,
               std::initializer_list<Enumerator<Enum>> enumerators) {
  py::dict members;
  for (const auto& one : enumerators) members[one.name] = static_cast<int>(one.value);
  py::object made = py::module_::import("enum").attr("IntEnum")(
      name, members, py::arg("module") = module.attr("__name__"));
  module.attr(name) = made;
  enum_class<Enum> = made.release();
}

}  // namespace rmsgof::bindings

namespace pybind11::detail {

template <class Enum>
struct type_caster_enum_type_enabled<Enum, std::enable_if_t<std::is_enum_v<Enum>>>
    : std::false_type {};

template <class Enum>
struct type_caster<Enum, std::enable_if_t<std::is_enum_v<Enum>>> {
  PYBIND11_TYPE_CASTER(Enum, const_name("enum.IntEnum"));

  bool load(handle source, bool) {
    if (!type::handle_of(source).is(rmsgof::bindings::enum_class<Enum>)) return false;
    value = static_cast<Enum>(PyLong_AsLong(source.ptr()));
    return true;
  }

  static handle cast(Enum source, return_value_policy, handle) {
    return rmsgof::bindings::enum_class<Enum>(static_cast<int>(source)).release();
  }
};

}  // namespace pybind11::detail
