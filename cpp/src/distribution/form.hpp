// A Gaussian quadratic form under linear constraints.
//
// With variances a_k and constraints whose rows are u_k, its cumulant generating function is
//
//   K(s) = -(1/2) [sum_k log(1 - 2 s a_k) + log det G(s) - log det G(0)],
//   G(s) = sum_k u_k u_k^T / (1 - 2 s a_k).
#pragma once

#include <cmath>
#include <span>

#include "distribution/bins.hpp"
#include "linalg/sums.hpp"

namespace rmsgof {

/// The most terms of a power series that are ever summed.
inline constexpr std::size_t kMaxTerms = 36;

/// |weight / x|, capped so that products of such ratios stay in range. Near 0, a term of `df`
/// degrees of freedom whose weight passes the cap enters the law only as the factor
/// |weight|^(-df / 2). The logarithm of the part that the cap removes is added to `log_factor`.
inline double clipped_ratio(double weight, double df, double x, double& log_factor) {
  constexpr double kCap = 1e100;
  if (std::abs(weight / x) < kCap) return std::abs(weight / x);
  log_factor += df / 2 * (std::log(kCap) + std::log(std::abs(x)) - std::log(std::abs(weight)));
  return kCap;
}

/// A view of the form. Variances may be negative only if there is no constraint.
struct ConstrainedForm {
  enum class Layout {
    dense,      ///< `data` holds the constraints column after column.
    total,      ///< One constraint, whose squares are in `data`.
    genotypes,  ///< One per allele: its count in each genotype, times the root of `data`.
  };

  std::span<const double> variances;
  /// Bounds the variances' magnitudes.
  double largest = 0;
  /// The sum of their squares, roughly.
  double squares = 0;
  std::size_t constraints = 0;
  Layout layout = Layout::dense;
  const double* data = nullptr;
  double log_det_at_zero = 0;

  /// If the Gaussian variables have means t m_k, this holds sqrt(a_k) m_k. K then gains
  /// t^2 (s |m|^2 + 2 s^2 d(s)), where d is the pivot that this column adds to G (Woodbury).
  const double* shift = nullptr;
  double shift_squares = 0;   // |m|^2
  double shift_multiple = 0;  // t^2

  std::size_t gram_size() const { return constraints + (shift ? 1 : 0); }
  const double* column(std::size_t index) const {
    return index < constraints ? data + index * variances.size() : shift;
  }

  /// For each entry of G in turn, calls add(entry, sums) with one block's share of it:
  /// sums[j] = sum_k u_k u_k^T gains[k] rates[k]^j for j < terms. Not for the layout `genotypes`.
  template <class Add>
  void gram_series(std::size_t start, std::size_t count, const double* gains, const double* rates,
                   std::size_t terms, Add add) const {
    const BinKernels& kernels = bin_kernels();
    alignas(64) double weighted[kBlock], scratch[kBlock], sums[kMaxTerms];
    if (layout == Layout::total) {
      kernels.power_sums(gains, data + start, rates, count, terms, scratch, sums);
      return add(0, sums);
    }
    for (std::size_t a = 0, entry = 0; a < gram_size(); ++a) {
      kernels.multiply(weighted, gains, column(a) + start, count);
      for (std::size_t b = 0; b <= a; ++b) {
        kernels.power_sums(weighted, column(b) + start, rates, count, terms, scratch, sums);
        add(entry++, sums);
      }
      if (a % 16 == 15) checkpoint();
    }
  }
};

}  // namespace rmsgof
