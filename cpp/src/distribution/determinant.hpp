// The cumulants of a Gaussian quadratic form under linear constraints, without its eigenvalues.
//
// With variances a_k and constraints whose rows are u_k,
//
//   K(s) = -(1/2) [sum_k log(1 - 2 s a_k) + log det G(s) - log det G(0)],
//   G(s) = sum_k u_k u_k^T / (1 - 2 s a_k).
//
// For Im s > 0 every pivot of G's unpivoted L D L^T lies in the upper half-plane, which fixes the
// branch. On the real axis s is inside K's domain just if G has one negative pivot for each
// negative factor (Haynsworth's inertia formula).
#pragma once

#include <span>
#include <vector>

#include "distribution/cumulants.hpp"
#include "linalg/sums.hpp"

namespace rmsgof {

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
  std::size_t constraints = 0;
  Layout layout = Layout::dense;
  const double* data = nullptr;
  double log_det_at_zero = 0;

  /// If the Gaussian variables have means t m_k, this holds sqrt(a_k) m_k. K then gains
  /// t^2 (s |m|^2 + 2 s^2 d(s)), where d is the pivot that this column adds to G (Woodbury).
  const double* shift = nullptr;
  double shift_squares = 0;   // |m|^2
  double shift_multiple = 0;  // t^2
};

class Determinant final : public Cumulants {
 public:
  explicit Determinant(const ConstrainedForm& form) : form_(form) {}

  Outline outline(double x) override;
  Reach reach(int side) const override;
  Slope slope(double c) override;
  double tilt(double c, double width, double x) override;
  void exponent(const Nodes& z, Nodes& out) override;

 private:
  /// A Taylor series in e, at the point c (1 + e), cut off after e^2.
  struct Jet {
    double value, first, second;
  };

  std::size_t gram_size() const { return form_.constraints + (form_.shift ? 1 : 0); }
  const double* column(std::size_t index) const;
  template <class Add>
  void gram_series(std::size_t start, std::size_t count, const double* gains, const double* rates,
                   std::size_t terms, Add add) const;
  void add_jets(std::size_t start, std::size_t count, const double* gains, const double* rates);
  void factor_jets();
  void fold(double radius);
  void keep(std::size_t bin, double gain, double rate);
  void add_gram(const Nodes& z, Nodes& out);

  ConstrainedForm form_;

  // The last point that `slope` saw, with G there (its pivots on the diagonal).
  double sloped_at_ = 0;
  std::vector<Jet> jets_;
  std::size_t passed_ = 0;

  double c_ = 0, width_ = 0, x_ = 0;
  // For |z| <= radius_, bins with small rates are folded into power series in z / radius_: first
  // K's, then one for each entry of G. The others are kept.
  double radius_ = 0;
  std::size_t series_terms_ = 0;
  std::vector<double> series_;
  std::vector<double> rates_, masses_, rows_;
  double largest_rate_ = 0;
  std::vector<Nodes> gram_;
};

}  // namespace rmsgof
