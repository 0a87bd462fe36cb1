// Argument checks for the public entry points.
#pragma once

#include <stdexcept>

namespace rmsgof {

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

}  // namespace rmsgof
