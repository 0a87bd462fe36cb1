// The Cholesky factor of a matrix that may be singular.
#pragma once

#include <span>
#include <vector>

namespace rmsgof {

/// Of a positive semi-definite matrix. Rows that depend on earlier ones are passed over.
class Cholesky {
 public:
  /// Only the lower triangle of the `size` x `size` matrix is read.
  Cholesky(std::vector<double> matrix, std::size_t size);

  std::size_t rank() const { return rank_; }

  /// The variance of each variable given the earlier ones, or 0 if they decide it.
  double pivot(std::size_t row) const {
    return lower_[row * size_ + row] * lower_[row * size_ + row];
  }

  /// Replaces x, which is in the matrix's range, by a vector whose squared length is x' A^-1 x. The
  /// entries before `first` are 0.
  void whiten(std::span<double> x, std::size_t first = 0) const;

 private:
  std::vector<double> lower_;
  std::size_t size_, rank_ = 0;
};

}  // namespace rmsgof
