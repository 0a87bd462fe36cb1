// Householder's reduction to tridiagonal form, then the symmetric QR iteration with Wilkinson's
// shift.
#include "linalg/tridiagonal.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "linalg/vectors.hpp"
#include "numeric/constants.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof {
namespace {

struct SymmetricTridiagonal {
  std::vector<double> diagonal, beside;  // beside[i] joins i and i + 1
};

// Column k of `a` holds the entries 0 ... k. Each reflection clears the last column left.
SymmetricTridiagonal tridiagonalize(Columns& a) {
  const VectorKernels& kernels = vector_kernels();
  SymmetricTridiagonal t{std::vector<double>(a.count), std::vector<double>(a.count)};
  std::vector<double> w(a.count);
  for (std::size_t k = a.count; k-- > 0;) {
    checkpoint();
    double* const v = a[k];
    t.diagonal[k] = v[k];
    const double squares = sum_kernels().dot(v, v, k);
    // The matrix is scaled to about 1, so a column this short is nothing.
    if (squares < 1e-100) continue;
    const double length = t.beside[k - 1] = -std::copysign(std::sqrt(squares), v[k - 1]);
    const double factor = 1 / (squares - length * v[k - 1]);
    v[k - 1] -= length;
    // With w = factor A v, less its part along v, the reflected matrix is A - v w' - w v'.
    for (std::size_t j = 0; j < k; ++j) {
      w[j] = factor * sum_kernels().dot(a[j], v, j + 1);
      kernels.add_multiple(w.data(), factor * v[j], a[j], j);
    }
    kernels.add_multiple(w.data(), -factor / 2 * sum_kernels().dot(w.data(), v, k), v, k);
    for (std::size_t j = 0; j < k; ++j) {
      kernels.add_multiple(a[j], -v[j], w.data(), j + 1);
      kernels.add_multiple(a[j], -w[j], v, j + 1);
    }
  }
  return t;
}

// One implicit QR step on the rows first ... last: rotations chase a bulge down the diagonal.
void chase_bulge(SymmetricTridiagonal& t, std::size_t first, std::size_t last) {
  auto& [d, e] = t;
  const double half = (d[last - 1] - d[last]) / 2, corner = e[last - 1];
  const double shift =
      d[last] - corner * corner / (half + std::copysign(std::hypot(half, corner), half));
  double x = d[first] - shift, bulge = e[first];
  for (std::size_t k = first; k < last; ++k) {
    const double length = std::hypot(x, bulge);
    const double c = length > 0 ? x / length : 1, s = length > 0 ? bulge / length : 0;
    if (k > first) e[k - 1] = length;
    const double gap = d[k + 1] - d[k], moved = s * (s * gap + 2 * c * e[k]);
    d[k] += moved;
    d[k + 1] -= moved;
    x = e[k] = c * s * gap + (c * c - s * s) * e[k];
    if (k + 1 == last) break;
    bulge = s * e[k + 1];
    e[k + 1] *= c;
  }
}

}  // namespace

std::vector<double> gram_eigenvalues(const Columns& columns) {
  const std::size_t size = columns.count;
  Columns gram(size, size);
  double scale = 0;
  for (std::size_t k = 0; k < size; ++k) {
    checkpoint();
    for (std::size_t j = 0; j <= k; ++j)
      gram[k][j] = sum_kernels().dot(columns[k], columns[j], columns.rows);
    scale = std::max(scale, gram[k][k]);
  }
  if (scale == 0) return {};
  for (double& entry : gram.values) entry /= scale;

  SymmetricTridiagonal t = tridiagonalize(gram);
  const auto negligible = [&](std::size_t i) { return std::abs(t.beside[i]) <= kEpsilon / 4; };
  // Wilkinson's shift always converges, and takes about two steps an eigenvalue.
  for (std::size_t last = size - 1, steps = 0; last > 0; ++steps) {
    if (steps > 50 * size) throw std::runtime_error("the eigenvalues did not converge");
    std::size_t first = last;
    while (first > 0 && !negligible(first - 1)) --first;
    if (first == last) {
      --last;
    } else {
      chase_bulge(t, first, last);
    }
  }
  std::vector<double> values = std::move(t.diagonal);
  const double noise = 1e-15 * std::ranges::max(values);
  std::erase_if(values, [&](double value) { return value <= noise; });
  for (double& value : values) value *= scale;
  return values;
}

}  // namespace rmsgof
