#include "distribution/determinant.hpp"

#include <algorithm>
#include <complex>
#include <numbers>

namespace rmsgof {
namespace {

using Layout = ConstrainedForm::Layout;

// The widths that a contour spans, to the end of its last batch of nodes: if the integrand is
// nearly Gaussian, and if one weight dominates. A wrong guess only costs another pass over the
// bins.
constexpr double kGaussianSpan = 24, kSkewedSpan = 300;
// A rate below this keeps |rate z| near 1 or less over the Gaussian span.
constexpr double kGaussianRate = 0.05;
// A removable singularity may cancel this factor, four digits, from the second derivative.
constexpr double kMaxPivotCancellation = 1e4;

// How many widths the contour is likely to span, given the largest rate per width. A nearly
// Gaussian integrand dies out much sooner than one with a dominant weight.
double likely_span(double largest_rate) {
  return std::abs(largest_rate) < kGaussianRate ? kGaussianSpan : kSkewedSpan;
}

}  // namespace

Determinant::Determinant(const ConstrainedForm& form) : form_(form) {
  if (!Expansion::worthwhile(form) || !(form.squares > 0)) return;
  const double width = 1 / std::sqrt(2 * form.squares);
  const double span = likely_span(2 * width * form.largest);
  central_ = std::make_unique<Expansion>(form, 0, width * span);
  // So many sizeable variances make the integrand Gaussian after all.
  if (span > kGaussianSpan && central_->kept().variances.size() > 50'000) {
    central_ = std::make_unique<Expansion>(form, 0, width * kGaussianSpan);
  }
}

void Determinant::use(const Expansion* expansion, double c) {
  in_use_ = expansion;
  if (expansion) series_ = expansion->about(c);
}

RoughMoments Determinant::rough_moments(double x) {
  // The moments at s = 0 cancel away when a constraint pins a dominant bin. A tilt this slight
  // moves the mean by a fraction of a deviation, and cancels only numbers of order 1.
  const double c = -std::min(0.1 / x, domain(-1).limit);
  const Derivatives near = derivatives(c);
  return {near.first_minus / -c, near.second_minus / c / c, 1};
}

Domain Determinant::domain(int side) const {
  double limit = kFarthestPoint / std::max(form_.largest, 1.0);
  // The two parts of the shift's term cancel as |s| grows. At 1e13 three digits are left.
  if (form_.shift && side < 0) {
    limit = std::min(limit, 1e13 / (form_.shift_multiple * form_.shift_squares));
  }
  return {side > 0 ? std::min(limit, 0.5 / form_.largest) : limit, limit};
}

void Determinant::add_series_derivatives(double c, Derivatives& derivatives) {
  const double unit = c / in_use_->radius();
  const double first = unit * series_.cumulant()[1] + c * in_use_->mean_less(0);
  (first > 0 ? derivatives.first_plus : derivatives.first_minus) += std::abs(first);
  (first > 0 ? derivatives.second_plus : derivatives.second_minus) +=
      2 * unit * unit * series_.cumulant()[2];
  for (std::size_t entry = 0; entry < jets_.size(); ++entry) {
    const double* const series = series_.gram(entry);
    jets_[entry] = {series[0], unit * series[1], unit * unit * series[2]};
  }
}

void Determinant::add_jets(std::size_t start, std::size_t count, const double* gains,
                           const double* rates) {
  const auto add = [&](std::size_t entry, const double* sums) {
    jets_[entry].value += sums[0];
    jets_[entry].first += sums[1];
    jets_[entry].second += sums[2];
  };
  if (form_.layout != Layout::genotypes)
    return unfolded().gram_series(start, count, gains, rates, 3, add);
  std::size_t a = 0;
  for (std::size_t k = 0, bin = start; k < count; ++k, ++bin) {
    while (triangle(a + 1) <= bin) ++a;
    const std::size_t b = bin - triangle(a);
    const double mass = form_.data[bin] * gains[k];
    const double sums[] = {mass, mass * rates[k], mass * rates[k] * rates[k]};
    for (const std::size_t entry : {bin, triangle(a) + a, triangle(b) + b}) add(entry, sums);
    if (a == b) add(bin, sums);
  }
}

void Determinant::factor_jets() {
  for (std::size_t row = 0; row < form_.gram_size(); ++row) {
    Jet* const entries = &jets_[triangle(row)];
    // The row holds L D until its diagonal is reached, and L afterwards.
    for (std::size_t j = 0; j <= row; ++j) {
      const Jet* const earlier = &jets_[triangle(j)];
      Jet entry = entries[j];
      for (std::size_t k = 0; k < j; ++k) {
        const Jet a = entries[k];
        if (j == row) {
          const Jet pivot = jets_[triangle(k) + k];
          Jet& ratio = entries[k];
          ratio.value = a.value / pivot.value;
          ratio.first = (a.first - ratio.value * pivot.first) / pivot.value;
          ratio.second =
              (a.second - ratio.value * pivot.second - ratio.first * pivot.first) / pivot.value;
        }
        const Jet b = earlier[k];
        entry.value -= a.value * b.value;
        entry.first -= a.value * b.first + a.first * b.value;
        entry.second -= a.value * b.second + a.first * b.first + a.second * b.value;
      }
      entries[j] = entry;
    }
    if (row % 16 == 15) checkpoint();
  }
}

Derivatives Determinant::derivatives(double c) {
  differentiated_at_ = c;
  use(central_ && central_->covers(c, 0) ? central_.get() : nullptr, c);
  jets_.assign(triangle(form_.gram_size()), Jet{});
  passed_ = 0;
  Derivatives derivatives;
  if (in_use_) add_series_derivatives(c, derivatives);
  const std::span<const double> variances = unfolded().variances;
  for_each_block(variances.size(), [&](std::size_t start, std::size_t count) {
    alignas(64) double gains[kBlock], rates[kBlock];
    const RateSums sums = bin_kernels().rate_sums(&variances[start], count, 2 * c, gains, rates);
    derivatives.first_plus += sums.positive / 2;
    derivatives.first_minus -= sums.negative / 2;
    derivatives.second_plus += sums.positive_squares / 2;
    derivatives.second_minus += sums.negative_squares / 2;
    passed_ += sums.passed;
    if (!jets_.empty()) add_jets(start, count, gains, rates);
  });
  derivatives.inside = passed_ == 0 && std::isfinite(derivatives.first_plus);
  if (jets_.empty()) return derivatives;
  factor_jets();
  return constrain(c, derivatives);
}

// Adds the derivatives of G's pivots to those of the factors.
Derivatives Determinant::constrain(double c, const Derivatives& free) const {
  double first = free.first_plus - free.first_minus, second = free.second_plus + free.second_minus;
  double gross = second;
  std::size_t negative_pivots = 0;
  for (std::size_t row = 0; row < form_.constraints; ++row) {
    const Jet pivot = jets_[triangle(row) + row];
    const double ratio = pivot.first / pivot.value;
    first -= ratio / 2;
    second += ratio * ratio / 2 - pivot.second / pivot.value;
    gross += ratio * ratio / 2;
    negative_pivots += pivot.value < 0;
  }
  if (form_.shift) {
    const Jet pivot = jets_.back();
    const double unit = form_.shift_multiple * c;
    first += unit * (form_.shift_squares + 2 * c * (2 * pivot.value + pivot.first));
    second += unit * (4 * c * (pivot.value + 2 * pivot.first + pivot.second));
  }
  Derivatives derivatives;
  (c > 0 ? derivatives.first_plus : derivatives.first_minus) = std::abs(first);
  (c > 0 ? derivatives.second_plus : derivatives.second_minus) = std::max(second, 0.0);
  derivatives.inside = negative_pivots == passed_ || !std::isfinite(gross);
  derivatives.reliable = c < 0 || gross < kMaxPivotCancellation * (second + 1);
  return derivatives;
}

double Determinant::tilt(double c, double width, double x) {
  if (c != differentiated_at_ && (form_.gram_size() > 0 || central_)) derivatives(c);
  differentiated_at_ = 0;
  c_ = c, width_ = width, x_ = x, prepared_ = false;
  CompensatedSum log_det;
  if (in_use_) log_det.add(-2 * series_.cumulant()[0]);
  const std::span<const double> variances = unfolded().variances;
  for_each_block(variances.size(), [&](std::size_t start, std::size_t count) {
    log_det.add(
        bin_kernels().sum_logs(&variances[start], count, 2 * c, std::abs(2 * c * form_.largest)));
  });
  for (std::size_t row = 0; row < form_.constraints; ++row) {
    log_det.add(std::log(std::abs(jets_[triangle(row) + row].value)));
  }
  log_det.add(-form_.log_det_at_zero);
  const double level = -log_det.total() / 2 + c * drift();
  if (!form_.shift) return level;
  return level + form_.shift_multiple * c * (form_.shift_squares + 2 * c * jets_.back().value);
}

// Readies the nodes out to |z| = farthest.
void Determinant::prepare_contour(double farthest) {
  if (central_ && !(in_use_ && in_use_->covers(c_, width_ * farthest))) {
    const double span = likely_span(2 * width_ * form_.largest / (1 - 2 * c_ * form_.largest));
    tilted_ =
        std::make_unique<Expansion>(form_, c_, width_ * (farthest > span ? 8 * farthest : span));
    use(tilted_.get(), c_);
  } else if (prepared_) {
    return;
  }
  prepared_ = true;
  const ConstrainedForm& form = unfolded();
  const std::size_t bins = form.variances.size(), size = form_.gram_size();
  rates_.resize(bins);
  masses_.resize(size > 0 ? bins : 0);
  largest_rate_ = 0;
  for_each_block(bins, [&](std::size_t start, std::size_t count) {
    alignas(64) double unused[kBlock];
    const double largest = bin_kernels().rates(&form.variances[start], count, 2 * c_, 2 * width_,
                                               size > 0 ? &masses_[start] : unused, &rates_[start]);
    largest_rate_ = std::max(largest_rate_, largest);
  });
  if (size == 0) return gather_runs();
  if (form.layout != Layout::dense) {
    bin_kernels().multiply(masses_.data(), masses_.data(), form.data, bins);
    rows_.assign(form.layout == Layout::total ? bins : 0, 1.0);
    return;
  }
  rows_.resize(bins * size);
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t k = 0; k < bins; ++k) rows_[k * size + j] = form.column(j)[k];
  }
}

// Tied probabilities give runs of equal weights. A long run costs less as one logarithm.
void Determinant::gather_runs() {
  constexpr std::size_t kLongRun = 16;
  runs_.clear();
  bool any = false;
  for (std::size_t k = kLongRun / 2; k < rates_.size(); k += kLongRun / 2)
    any |= rates_[k] == rates_[k - kLongRun / 2];
  if (!any) return;
  std::size_t kept = 0;
  for (std::size_t first = 0, end = 0; first < rates_.size(); first = end) {
    const double rate = rates_[first];
    while (++end < rates_.size() && rates_[end] == rate) continue;
    if (end - first >= kLongRun) {
      runs_.push_back({rate, static_cast<double>(end - first) / 2, 0, false});
    } else {
      for (std::size_t k = first; k < end; ++k) rates_[kept++] = rate;
    }
  }
  rates_.resize(kept);
}

void Determinant::add_gram(const Nodes& z, Nodes& out) {
  const NodeKernels& kernels = node_kernels();
  const std::size_t size = form_.gram_size(), entries = triangle(size);
  gram_.assign(entries + size, Nodes{});
  for (std::size_t entry = 0; entry < entries && in_use_; ++entry) {
    kernels.add_series(series_.gram(entry), series_.terms, width_ / in_use_->radius(), z,
                       gram_[entry]);
  }
  if (form_.layout == Layout::genotypes) {
    kernels.add_genotype_gram(rates_.data(), masses_.data(), size, z, gram_.data());
  } else {
    for_each_block(rates_.size(), [&](std::size_t start, std::size_t count) {
      kernels.add_dense_gram(&rates_[start], &masses_[start], &rows_[start * size], count, size, z,
                             gram_.data());
      if (size > 8) checkpoint();
    });
  }
  Nodes pivot;
  for (std::size_t row = 0; row < size; ++row) {
    kernels.factor_row(gram_.data(), row, &gram_[entries], pivot);
    if (row < form_.constraints) {
      kernels.add_pivot(pivot, 1 / std::abs(jets_[triangle(row) + row].value), out);
    }
    if (row % 8 == 7) checkpoint();
  }
  for (std::size_t i = 0; i < kNodes; ++i) {
    // Each factor that was negative at c came there through the lower half-plane.
    out.im[i] += std::numbers::pi / 2 * static_cast<double>(passed_);
    if (!form_.shift) continue;
    const std::complex<double> step(width_ * z.re[i], width_ * z.im[i]), s = c_ + step;
    const std::complex<double> change =
        step * form_.shift_squares +
        2.0 * (s * (s * std::complex(pivot.re[i], pivot.im[i])) - c_ * (c_ * jets_.back().value));
    out.re[i] += form_.shift_multiple * change.real();
    out.im[i] += form_.shift_multiple * change.imag();
  }
}

void Determinant::exponent(const Nodes& z, Nodes& out) {
  const NodeKernels& kernels = node_kernels();
  const double farthest = kernels.farthest(z);
  prepare_contour(farthest);
  const double linear = width_ * drift();
  for (std::size_t i = 0; i < kNodes; ++i)
    out.re[i] = linear * z.re[i], out.im[i] = linear * z.im[i];
  if (in_use_) {
    series_.coefficients[0] = 0;
    kernels.add_series(series_.cumulant(), series_.terms, width_ / in_use_->radius(), z, out);
  }
  if (!rates_.empty()) {
    kernels.add_factors(rates_.data(), rates_.size(), largest_rate_ * farthest, z, out);
  }
  if (!runs_.empty()) kernels.add_terms(runs_.data(), runs_.size(), z, out);
  if (form_.gram_size() > 0) add_gram(z, out);
  if (rates_.size() > kBlock) checkpoint();
}

}  // namespace rmsgof
