// The engine's arguments, as Python passes them.
#pragma once

#include <pybind11/stl.h>

#include <optional>
#include <utility>

#include "bindings.hpp"
#include "rmsgof/simulation.hpp"

namespace rmsgof::bindings {

using Key = std::pair<std::uint64_t, std::uint64_t>;

inline Seed seed_of(Key key) { return {key.first, key.second}; }

inline std::span<const double> view(const std::optional<Array>& array) {
  return array ? view(*array) : std::span<const double>{};
}

/// `counts` is rows x bins; `expected` has the same shape or a single row.
inline Tables tables_of(const Array& counts, const Array& expected,
                        const std::optional<Array>& log_expected = {}) {
  if (counts.ndim() != 2 || counts.shape(1) == 0)
    throw py::value_error("counts must be rows x bins");
  return {static_cast<std::size_t>(counts.shape(1)), view(counts), view(expected),
          view(log_expected)};
}

inline Array copy_rows(std::span<const double> values, std::size_t width) {
  return to_array(values, {values.size() / width, width});
}

/// Copies what a callback returned.
inline void copy_result(const py::handle& result, std::span<double> out) {
  const Array values = as_array(result);
  if (view(values).size() != out.size())
    throw py::value_error("a callback returned the wrong shape");
  std::copy(view(values).begin(), view(values).end(), out.begin());
}

}  // namespace rmsgof::bindings
