// Jacobi's method: plane rotations, each of which clears one off-diagonal pair, swept over all
// pairs.
//
// An entry is left alone once it is negligible beside the geometric mean of its two diagonal
// entries, rather than beside the norm. That is what gives small eigenvalues their relative
// accuracy (Demmel and Veselic 1992). The one-sided form rotates the columns of a factor F until
// they are orthogonal; their squared lengths are then the eigenvalues of F^T F, which is never
// formed. It is several times faster, so a semidefinite matrix is factored first (Veselic and Hari
// 1989).
#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "linalg/compression.hpp"
#include "linalg/sums.hpp"
#include "numeric/constants.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/linalg.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

// Convergence is quadratic, and takes about ten sweeps.
constexpr int kMaxSweeps = 100;
// On smaller matrices the two-sided form is quick enough, and exact on more of the simple ones.
constexpr std::size_t kLeastFactoredSize = 17;

// The smaller of the rotations that diagonalise [[first, off], [off, second]].
struct Rotation {
  double cosine, sine;
  double first, second;  // the new diagonal

  Rotation(double old_first, double old_second, double off) {
    const double half_gap = (old_second - old_first) / 2;
    const double tangent = off / (half_gap + std::copysign(std::hypot(half_gap, off), half_gap));
    cosine = 1 / std::sqrt(1 + tangent * tangent);
    sine = tangent * cosine;
    first = old_first - tangent * off;
    second = old_second + tangent * off;
  }
};

bool negligible(double off, double first, double second, double tolerance) {
  return std::abs(off) <= tolerance * std::sqrt(std::abs(first)) * std::sqrt(std::abs(second));
}

// Rotates the disjoint pairs p < q with p + q = round (mod size), so that memory is read in order.
// Returns whether any needed it.
bool rotate_round(Columns& a, Columns& vectors, std::size_t round) {
  struct Pair {
    std::size_t p, q;
    Rotation rotation;
  };
  const std::size_t size = a.rows;
  std::vector<Pair> pairs;
  for (std::size_t p = 0; p < size; ++p) {
    const std::size_t q = (round + size - p) % size;
    const double off = (a[p][q] + a[q][p]) / 2;
    if (p >= q || negligible(off, a[p][p], a[q][q], kEpsilon)) continue;
    const Rotation rotation(a[p][p], a[q][q], off);
    vector_kernels().rotate(a[p], a[q], rotation.cosine, rotation.sine, size);
    vector_kernels().rotate(vectors[p], vectors[q], rotation.cosine, rotation.sine, size);
    pairs.push_back({p, q, rotation});
  }
  for (std::size_t j = 0; j < size; ++j) {
    double* const column = a[j];
    for (const auto& [p, q, rotation] : pairs) {
      const double first = column[p], second = column[q];
      column[p] = rotation.cosine * first - rotation.sine * second;
      column[q] = rotation.sine * first + rotation.cosine * second;
    }
  }
  for (const auto& [p, q, rotation] : pairs) {
    a[p][p] = rotation.first;
    a[q][q] = rotation.second;
    a[p][q] = a[q][p] = 0;
  }
  return !pairs.empty();
}

// An orthonormal basis of the vectors orthogonal to `columns`, by Householder reflections. Each
// reflects onto the column's largest entry, which keeps small entries accurate.
Columns complement(Columns columns) {
  const std::size_t rows = columns.rows;
  const auto reflect = [&](const double* reflector, double* x) {
    const double overlap = dot(reflector, x, rows);
    if (overlap != 0) vector_kernels().add_multiple(x, -overlap, reflector, rows);
  };
  std::vector<bool> is_pivot(rows);
  for (std::size_t j = 0; j < columns.count; ++j) {
    double* const reflector = columns[j];
    const auto pivot =
        static_cast<std::size_t>(std::ranges::max_element(reflector, reflector + rows, {},
                                                          [](double x) { return std::abs(x); }) -
                                 reflector);
    is_pivot[pivot] = true;
    reflector[pivot] += std::copysign(std::sqrt(dot(reflector, reflector, rows)), reflector[pivot]);
    vector_kernels().scale(reflector, std::sqrt(2 / dot(reflector, reflector, rows)), reflector,
                           rows);
    for (std::size_t later = j + 1; later < columns.count; ++later) {
      reflect(reflector, columns[later]);
      columns[later][pivot] = 0;
    }
    if (j % 16 == 15) checkpoint();
  }
  Columns basis(rows, rows - columns.count);
  for (std::size_t row = 0, next = 0; row < rows; ++row) {
    if (is_pivot[row]) continue;
    basis[next][row] = 1;
    for (std::size_t j = columns.count; j-- > 0;) reflect(columns[j], basis[next]);
    if (++next % 16 == 0) checkpoint();
  }
  return basis;
}

// Rotates the columns until they are orthogonal, and returns their squared lengths. Those at or
// below `noise` are left alone.
std::vector<double> orthogonalize(Columns& factor, double noise) {
  const VectorKernels& kernels = vector_kernels();
  const std::size_t rows = factor.rows;
  const auto square = [&](std::size_t j) { return sum_kernels().dot(factor[j], factor[j], rows); };
  // The rounding error of a dot product of this length.
  const double tolerance = 2 * kEpsilon * std::sqrt(static_cast<double>(rows));
  std::vector<double> squares(factor.count);
  for (int sweep = 0, rotated = 1;; ++sweep) {
    for (std::size_t j = 0; j < factor.count; ++j) squares[j] = square(j);
    if (std::exchange(rotated, 0) == 0) return squares;
    if (sweep == kMaxSweeps) throw std::runtime_error("Jacobi's method did not converge");
    for (std::size_t p = 0; p + 1 < factor.count; ++p) {
      // Taking the longest column first saves sweeps (de Rijk 1989).
      const auto longest = static_cast<std::size_t>(
          std::max_element(&squares[p], squares.data() + factor.count) - squares.data());
      if (longest != p) std::swap_ranges(factor[p], factor[p] + rows, factor[longest]);
      std::swap(squares[p], squares[longest]);
      for (std::size_t q = p + 1; q < factor.count; ++q) {
        if (std::min(squares[p], squares[q]) <= noise) continue;
        const double off = sum_kernels().dot(factor[p], factor[q], rows);
        if (negligible(off, squares[p], squares[q], tolerance)) continue;
        const Rotation rotation(squares[p], squares[q], off);
        kernels.rotate(factor[p], factor[q], rotation.cosine, rotation.sine, rows);
        // A length that has shrunk much came from a difference, and has lost digits.
        squares[p] = rotation.first > squares[p] / 2 ? rotation.first : square(p);
        squares[q] = rotation.second > squares[q] / 2 ? rotation.second : square(q);
        rotated = 1;
      }
      if (p % 16 == 15) checkpoint();
    }
  }
}

// F with F F^T = a + shift I, by Cholesky's method with pivoting. Empty unless that is definite.
std::optional<Columns> cholesky_factor(Columns a, double shift) {
  const std::size_t size = a.rows;
  Columns factor(size, size);
  std::vector<std::size_t> open(size);
  std::iota(open.begin(), open.end(), 0);
  for (const std::size_t i : open) a[i][i] += shift;
  for (std::size_t j = 0; j < size; ++j) {
    const std::size_t pivot =
        *std::ranges::max_element(open, {}, [&](std::size_t i) { return a[i][i]; });
    if (!(a[pivot][pivot] > 0x1p-900)) return {};
    const double root = std::sqrt(a[pivot][pivot]);
    for (const std::size_t i : open) factor[j][i] = a[pivot][i] / root;
    std::erase(open, pivot);
    for (const std::size_t i : open)
      vector_kernels().add_multiple(a[i], -factor[j][i], factor[j], size);
    if (j % 16 == 15) checkpoint();
  }
  return factor;
}

// These two return the eigenvalues in no order, and leave the eigenvectors in `a`. The first
// declines a matrix that is not semidefinite.
std::optional<std::vector<double>> diagonalize_by_factor(Columns& a) {
  double least = kInfinity;
  for (std::size_t i = 0; i < a.rows; ++i) {
    if (a[i][i] < 0) return {};
    if (a[i][i] > 0) least = std::min(least, a[i][i]);
  }
  if (least == kInfinity) return {};
  // A shift below every diagonal entry costs no accuracy. A power of 4 has an exact root.
  for (const double shift : {0.0, std::ldexp(1.0, std::ilogb(least) / 2 * 2 - 6)}) {
    auto factor = cholesky_factor(a, shift);
    if (!factor) continue;
    std::vector<double> values = orthogonalize(*factor, 0);
    for (std::size_t j = 0; j < a.rows; ++j) {
      vector_kernels().scale(a[j], 1 / std::sqrt(values[j]), (*factor)[j], a.rows);
      values[j] -= shift;
    }
    return values;
  }
  return {};
}

std::vector<double> diagonalize(Columns& a) {
  const std::size_t size = a.rows;
  Columns vectors(size, size);
  for (std::size_t p = 0; p < size; ++p) vectors[p][p] = 1;
  bool rotated = true;
  for (int sweep = 0; rotated; ++sweep) {
    if (sweep == kMaxSweeps) throw std::runtime_error("Jacobi's method did not converge");
    rotated = false;
    for (std::size_t round = 0; round < size; ++round) {
      rotated |= rotate_round(a, vectors, round);
      checkpoint();
    }
  }
  std::vector<double> values(size);
  for (std::size_t p = 0; p < size; ++p) values[p] = a[p][p];
  a = std::move(vectors);
  return values;
}

}  // namespace

Eigensystem jacobi_eigh(std::span<const double> matrix, std::size_t size) {
  require(size <= kMaxJacobiSize,
          "a has more than 2000 rows, and Jacobi's method would take many minutes; use LAPACK, or "
          "limit_law, which needs no matrix");
  require(matrix.size() == size * size, "a must be a square matrix");
  require(std::ranges::all_of(matrix, [](double x) { return std::isfinite(x); }),
          "a must hold finite numbers");
  const Summary summary = summarize(matrix);
  const double largest = std::max(summary.greatest, -summary.least);
  // The largest entry becomes 2^900. That leaves room above for sums, and as much as possible below
  // for small entries.
  const int exponent = std::max(scaling_exponent(largest) - 900, -1022);
  Columns a(size, size);
  vector_kernels().scale(a[0], std::ldexp(1.0, -exponent), matrix.data(), matrix.size());
  for (std::size_t p = 0; p < size; ++p) {
    // Asymmetry in the lower half of the digits passes as the rounding of a computed matrix.
    for (std::size_t q = 0; q < p; ++q) {
      require(std::abs(matrix[p * size + q] - matrix[q * size + p]) <= 1e-8 * largest,
              "a must be symmetric; pass (a + a.T) / 2 to use its symmetric part");
      a[p][q] = a[q][p] = (a[p][q] + a[q][p]) / 2;
    }
  }
  auto found = size >= kLeastFactoredSize ? diagonalize_by_factor(a) : std::nullopt;
  const std::vector<double> values = found ? std::move(*found) : diagonalize(a);
  std::vector<std::size_t> order(size);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return values[i]; });
  Eigensystem system;
  for (const std::size_t i : order) {
    system.values.push_back(std::ldexp(values[i], exponent));
    system.vectors.insert(system.vectors.end(), a[i], a[i] + size);
  }
  return system;
}

std::vector<double> jacobi_eigenvalues(std::span<const double> diagonal, const Columns& columns,
                                       double noise) {
  const std::size_t rows = columns.rows;
  Columns factor = complement(columns);
  std::vector<double> roots(rows);
  vector_kernels().square_roots(roots.data(), diagonal.data(), rows);
  for (std::size_t j = 0; j < factor.count; ++j) {
    for (std::size_t k = 0; k < rows; ++k) factor[j][k] *= roots[k];
  }
  return orthogonalize(factor, noise);
}

}  // namespace rmsgof
