#include "linalg/cholesky.hpp"

#include <cmath>

#include "numeric/sums.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof {

Cholesky::Cholesky(std::vector<double> matrix, std::size_t size)
    : lower_(std::move(matrix)), size_(size) {
  // What is left of a dependent row is rounding error, far below this share of its variance.
  constexpr double kDependent = 1e-10;
  for (std::size_t row = 0; row < size; ++row) {
    if (row % 64 == 63) checkpoint();
    const std::span<double> own(&lower_[row * size], row);
    whiten(own);
    double& diagonal = lower_[row * size + row];
    const double left = diagonal - dot(own, own);
    diagonal = left > kDependent * diagonal ? std::sqrt(left) : 0;
    rank_ += diagonal > 0;
  }
}

void Cholesky::whiten(std::span<double> x, std::size_t first) const {
  for (std::size_t row = first; row < x.size(); ++row) {
    const double* const own = &lower_[row * size_];
    const double explained = dot({own + first, row - first}, x.subspan(first, row - first));
    x[row] = own[row] > 0 ? (x[row] - explained) / own[row] : 0;
  }
}

}  // namespace rmsgof
