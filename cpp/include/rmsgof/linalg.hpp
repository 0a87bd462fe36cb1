// Dense symmetric eigenproblems.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace rmsgof {

inline constexpr std::size_t kMaxJacobiSize = 2000;

struct Eigensystem {
  std::vector<double> values;   ///< Ascending.
  std::vector<double> vectors;  ///< Row i (row-major) is the unit eigenvector of values[i].
};

/// Diagonalises a symmetric size x size matrix by Jacobi's rotations. The small eigenvalues of a
/// graded positive definite matrix keep their relative accuracy (Demmel and Veselic 1992).
Eigensystem jacobi_eigh(std::span<const double> matrix, std::size_t size);

}  // namespace rmsgof
