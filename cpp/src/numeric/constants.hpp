// The limits of double precision.
#pragma once

#include <limits>

namespace rmsgof {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

}  // namespace rmsgof
