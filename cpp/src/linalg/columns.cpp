// An orthonormal basis in two passes. Gaussian elimination decides the rank, since it can tell in
// each entry how much was cancelled; a norm would let large rows hide small ones. Gram-Schmidt then
// meets only well-conditioned columns.
#include "linalg/columns.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/sums.hpp"
#include "numeric/sums.hpp"
#include "runtime/memory.hpp"

namespace rmsgof {
namespace {

// An entry this small beside the numbers that were subtracted to make it counts as zero.
constexpr double kCancelled = 1e-12;
// A column none of whose entries stands out more than this depends on the earlier ones.
constexpr double kDependent = 1e-10;

// The multiples of the first pivots.size() columns that clear `column` in the pivot rows.
std::vector<double> multipliers(const Columns& columns, const std::vector<std::size_t>& pivots,
                                const double* column) {
  std::vector<double> factors(pivots.size());
  for (std::size_t i = 0; i < pivots.size(); ++i) {
    double entry = column[pivots[i]], bound = 0;
    for (std::size_t j = 0; j < i; ++j) {
      const double change = factors[j] * columns[j][pivots[i]];
      entry -= change;
      bound = std::max(bound, std::abs(change));
    }
    factors[i] = std::abs(entry) <= kCancelled * bound ? 0 : entry / columns[i][pivots[i]];
  }
  return factors;
}

// Gaussian elimination with row pivoting. It leaves independent, well-conditioned columns whose
// largest entries are near 1, and exact zeros where a projection would leave noise.
void reduce_to_echelon(Columns& columns) {
  const VectorKernels& kernels = vector_kernels();
  std::vector<std::size_t> pivots;
  for (std::size_t j = 0; j < columns.count; ++j) {
    double* const column = columns[j];
    const std::vector<double> factors = multipliers(columns, pivots, column);
    double largest = 0;
    std::size_t pivot = 0;
    bool independent = false;
    for_each_block(columns.rows, [&](std::size_t start, std::size_t count) {
      double bound[kBlock];
      std::fill_n(bound, count, 0.0);
      for (std::size_t i = 0; i < factors.size(); ++i) {
        if (factors[i] == 0) continue;
        kernels.eliminate(column + start, bound, factors[i], columns[i] + start, count);
      }
      for (std::size_t k = 0; k < count; ++k) {
        const double size = std::abs(column[start + k]);
        if (size <= kCancelled * bound[k]) {
          column[start + k] = 0;
          continue;
        }
        independent |= size > kDependent * bound[k];
        if (size > largest) largest = size, pivot = start + k;
      }
      if (factors.size() > 16) checkpoint();
    });
    if (!independent) continue;
    const double unit = std::ldexp(1.0, -scaling_exponent(largest));
    kernels.scale(columns[pivots.size()], unit, column, columns.rows);
    pivots.push_back(pivot);
  }
  columns.count = pivots.size();
  columns.values.resize(columns.rows * columns.count);
}

}  // namespace

Columns::Columns(std::size_t row_count, std::size_t column_count)
    : rows(row_count), count(column_count) {
  reserve_pages(values, rows * count);
  values.resize(rows * count);
}

std::optional<double> log_gram_determinant(const Columns& columns) {
  std::vector<CompensatedSum> gram(columns.count * columns.count);
  for_each_block(columns.rows, [&](std::size_t start, std::size_t count) {
    for (std::size_t i = 0; i < columns.count; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        gram[i * columns.count + j].add(
            sum_kernels().dot(columns[i] + start, columns[j] + start, count));
      }
    }
    if (columns.count > 16) checkpoint();
  });
  // Cholesky's factor. The product of the relative pivots bounds the condition number: above
  // 1e-3, at most three digits are lost. Pivots within 1e60 of 1 keep later products in range.
  Columns factor(columns.count, columns.count);
  double log_determinant = 0, volume = 1;
  for (std::size_t i = 0; i < columns.count; ++i) {
    const CompensatedSum* const entries = &gram[i * columns.count];
    for (std::size_t j = 0; j < i; ++j) {
      factor[i][j] = (entries[j].total() - dot(factor[i], factor[j], j)) / factor[j][j];
    }
    const double pivot = entries[i].total() - dot(factor[i], factor[i], i);
    volume *= pivot / entries[i].total();
    if (!(volume > 1e-3 && pivot > 1e-60 && pivot < 1e60)) return std::nullopt;
    factor[i][i] = std::sqrt(pivot);
    log_determinant += std::log(pivot);
  }
  return log_determinant;
}

void orthonormalize(Columns& columns) {
  reduce_to_echelon(columns);
  const VectorKernels& kernels = vector_kernels();
  for (std::size_t j = 0; j < columns.count; ++j) {
    double* const column = columns[j];
    double squares = 0;
    // Gram-Schmidt, repeated if it removed most of the column: twice is enough. Keeping a quarter
    // of the length, hence 16 in the squares, loses only two bits of orthogonality.
    for (int pass = 0; pass < 2; ++pass) {
      double removed = 0;
      for (std::size_t i = 0; i < j; ++i) {
        const double overlap = dot(columns[i], column, columns.rows);
        if (overlap != 0) kernels.add_multiple(column, -overlap, columns[i], columns.rows);
        removed += overlap * overlap;
      }
      squares = dot(column, column, columns.rows);
      if (removed <= 16 * squares) break;
    }
    kernels.scale(column, 1 / std::sqrt(squares), column, columns.rows);
    if (j > 16) checkpoint();
  }
}

}  // namespace rmsgof
