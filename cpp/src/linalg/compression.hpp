// The eigenvalues of a non-negative diagonal matrix restricted to the vectors orthogonal to some
// orthonormal columns. Both methods return rows - count values in no order, each to high relative
// accuracy.
#pragma once

#include <span>
#include <vector>

#include "linalg/columns.hpp"

namespace rmsgof {

/// Imposes one column at a time by solving a secular equation (Golub 1973). Takes time in
/// proportion to (distinct diagonal entries * columns)^2.
std::vector<double> secular_eigenvalues(std::span<const double> diagonal, const Columns& columns);

/// One-sided Jacobi on a factor of the restricted matrix. Takes time in proportion to
/// rows * (rows - columns)^2. Eigenvalues below `noise` are not resolved.
std::vector<double> jacobi_eigenvalues(std::span<const double> diagonal, const Columns& columns,
                                       double noise);

}  // namespace rmsgof
