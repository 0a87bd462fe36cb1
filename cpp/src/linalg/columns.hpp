// Tall matrices, and an orthonormal basis of their span.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace rmsgof {

/// A matrix stored column after column.
struct Columns {
  std::size_t rows = 0, count = 0;
  std::vector<double> values;

  Columns() = default;
  /// Filled with zeros.
  Columns(std::size_t row_count, std::size_t column_count);

  double* operator[](std::size_t column) { return values.data() + column * rows; }
  const double* operator[](std::size_t column) const { return values.data() + column * rows; }
};

/// Replaces the columns by an orthonormal basis of their span. Rank is judged entry by entry, so
/// the scales of the rows and columns do not matter, and small rows keep their relative accuracy.
void orthonormalize(Columns& columns);

/// The logarithm of the determinant of the columns' Gram matrix, if they are far from dependent.
std::optional<double> log_gram_determinant(const Columns& columns);

}  // namespace rmsgof
