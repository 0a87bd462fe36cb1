// The cumulants of a constrained form (see form.hpp), without its eigenvalues.
//
// Perkins, Tygert and Ward (arXiv:1006.0042) diagonalise an n x n matrix. Here the determinant
// lemma leaves a product over the bins and the small matrix G, one row for each constraint.
//
// For Im s > 0 every pivot of G's unpivoted L D L^T lies in the upper half-plane, which fixes the
// logarithm's branch. On the real axis s is inside K's domain just if G has one negative pivot for
// each negative factor 1 - 2 s a_k (Haynsworth's inertia formula).
#pragma once

#include <memory>
#include <vector>

#include "distribution/cumulants.hpp"
#include "distribution/expansion.hpp"

namespace rmsgof {

class Determinant final : public Cumulants {
 public:
  explicit Determinant(const ConstrainedForm& form);

  RoughMoments rough_moments(double x) override;
  Domain domain(int side) const override;
  Derivatives derivatives(double c) override;
  double tilt(double c, double width, double x) override;
  void exponent(const Nodes& z, Nodes& out) override;

 private:
  /// A Taylor series in e, at the point c (1 + e), cut off after e^2.
  struct Jet {
    double value, first, second;
  };

  /// The bins that `series_` leaves out.
  const ConstrainedForm& unfolded() const { return in_use_ ? in_use_->kept() : form_; }
  /// The coefficient of s in K(s) - s x that the series and the unfolded bins leave out.
  double drift() const { return in_use_ ? in_use_->mean_less(x_) : -x_; }
  void use(const Expansion* expansion, double c);
  void add_series_derivatives(double c, Derivatives& derivatives);
  void add_jets(std::size_t start, std::size_t count, const double* gains, const double* rates);
  void factor_jets();
  Derivatives constrain(double c, const Derivatives& free) const;
  void prepare_contour(double farthest);
  void gather_runs();
  void add_gram(const Nodes& z, Nodes& out);

  ConstrainedForm form_;
  // One pass over the bins, about s = 0, serves all but the far tails. Those get a second about c.
  std::unique_ptr<Expansion> central_, tilted_;
  const Expansion* in_use_ = nullptr;
  Series series_;

  // The last point that `derivatives` saw, with G there (its pivots on the diagonal).
  double differentiated_at_ = 0;
  std::vector<Jet> jets_;
  std::size_t passed_ = 0;

  // The contour, and the unfolded bins along it.
  double c_ = 0, width_ = 0, x_ = 0;
  bool prepared_ = false;
  std::vector<double> rates_, masses_, rows_;
  std::vector<TiltedTerm> runs_;
  double largest_rate_ = 0;
  std::vector<Nodes> gram_;
};

}  // namespace rmsgof
