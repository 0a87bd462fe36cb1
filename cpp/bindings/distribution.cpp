#include "bindings.hpp"

namespace rmsgof::bindings {

void bind_distribution(py::module_) {}

}  // namespace rmsgof::bindings
