#include "distribution/determinant.hpp"

#include <algorithm>
#include <complex>
#include <numbers>

#include "distribution/bins.hpp"

namespace rmsgof {
namespace {

using Layout = ConstrainedForm::Layout;

// A bin is folded if |rate z| stays below this on the contour.
constexpr double kFoldable = 0.25;
constexpr std::size_t kMaxTerms = 36;
constexpr std::size_t kLeastBinsToFold = 2 * kBlock;
// Bounds the error that cutting off a series leaves in K.
constexpr double kSeriesError = 2e-14;

// The terms to keep, in fours, of a series whose j-th term is at most size ratio^j.
std::size_t terms_needed(double ratio, double size) {
  const double stride = ratio * ratio * ratio * ratio;
  std::size_t terms = 4;
  for (double rest = size * stride; rest > kSeriesError && terms < kMaxTerms; rest *= stride) {
    terms += 4;
  }
  return terms;
}

}  // namespace

Outline Determinant::outline(double x) {
  // The moments at s = 0 cancel away when a constraint pins a dominant bin. A tilt this slight
  // moves the mean by a fraction of a deviation, and cancels only numbers of order 1.
  const double c = -std::min(0.1 / x, reach(-1).limit);
  const Slope near = slope(c);
  return {near.fall / -c, near.fall_rate / c / c, 1};
}

Reach Determinant::reach(int side) const {
  double limit = kFarthestPoint / std::max(form_.largest, 1.0);
  // The two parts of the shift's term cancel as |s| grows.
  if (form_.shift && side < 0) {
    limit = std::min(limit, 1e13 / (form_.shift_multiple * form_.shift_squares));
  }
  return {side > 0 ? std::min(limit, 0.5 / form_.largest) : limit, limit};
}

const double* Determinant::column(std::size_t index) const {
  return index < form_.constraints ? form_.data + index * form_.variances.size() : form_.shift;
}

// Calls add(entry, sums) for each entry of G, with the block's power sums for that entry.
template <class Add>
void Determinant::gram_series(std::size_t start, std::size_t count, const double* gains,
                              const double* rates, std::size_t terms, Add add) const {
  const BinKernels& kernels = bin_kernels();
  alignas(64) double weighted[kBlock], scratch[kBlock], sums[kMaxTerms];
  if (form_.layout == Layout::total) {
    kernels.power_sums(gains, form_.data + start, rates, count, terms, scratch, sums);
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

void Determinant::add_jets(std::size_t start, std::size_t count, const double* gains,
                           const double* rates) {
  const auto add = [&](std::size_t entry, const double* sums) {
    jets_[entry].value += sums[0];
    jets_[entry].first += sums[1];
    jets_[entry].second += sums[2];
  };
  if (form_.layout != Layout::genotypes) return gram_series(start, count, gains, rates, 3, add);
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
  for (std::size_t row = 0; row < gram_size(); ++row) {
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

Slope Determinant::slope(double c) {
  sloped_at_ = c;
  jets_.assign(triangle(gram_size()), Jet{});
  passed_ = 0;
  Slope slope;
  for_each_block(form_.variances.size(), [&](std::size_t start, std::size_t count) {
    alignas(64) double gains[kBlock], rates[kBlock];
    const RateSums sums =
        bin_kernels().tilt(&form_.variances[start], count, 2 * c, 2 * c, gains, rates);
    slope.rise += sums.positive / 2;
    slope.fall -= sums.negative / 2;
    slope.rise_rate += sums.positive_squares / 2;
    slope.fall_rate += sums.negative_squares / 2;
    passed_ += sums.passed;
    add_jets(start, count, gains, rates);
  });
  if (jets_.empty()) {
    slope.inside = passed_ == 0 && std::isfinite(slope.rise);
    return slope;
  }
  factor_jets();
  double first = slope.rise - slope.fall, second = slope.rise_rate + slope.fall_rate;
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
  slope = {};
  (c > 0 ? slope.rise : slope.fall) = std::abs(first);
  (c > 0 ? slope.rise_rate : slope.fall_rate) = std::max(second, 0.0);
  slope.inside = negative_pivots == passed_ || !std::isfinite(gross);
  slope.reliable = c < 0 || gross < 300 * (second + 1);
  return slope;
}

double Determinant::tilt(double c, double width, double x) {
  if (gram_size() > 0 && c != sloped_at_) slope(c);
  c_ = c, width_ = width, x_ = x, radius_ = 0;
  CompensatedSum log_det;
  for_each_block(form_.variances.size(), [&](std::size_t start, std::size_t count) {
    const double* const block = &form_.variances[start];
    double largest = form_.largest;
    if (count == kBlock && std::abs(2 * c * largest) >= 0.01) {
      const Summary summary = vector_kernels().summarize(block, count);
      largest = std::max(summary.greatest, -summary.least);
    }
    log_det.add(bin_kernels().sum_logs(block, count, 2 * c, std::abs(2 * c * largest)));
  });
  for (std::size_t row = 0; row < form_.constraints; ++row) {
    log_det.add(std::log(std::abs(jets_[triangle(row) + row].value)));
  }
  log_det.add(-form_.log_det_at_zero);
  const double level = -log_det.total() / 2 - c * x;
  if (!form_.shift) return level;
  return level + form_.shift_multiple * c * (form_.shift_squares + 2 * c * jets_.back().value);
}

void Determinant::keep(std::size_t bin, double gain, double rate) {
  rates_.push_back(rate);
  if (gram_size() == 0) return;
  masses_.push_back(form_.layout == Layout::dense ? gain : gain * form_.data[bin]);
  if (form_.layout == Layout::total) rows_.push_back(1);
  if (form_.layout != Layout::dense) return;
  for (std::size_t j = 0; j < gram_size(); ++j) rows_.push_back(column(j)[bin]);
}

// `radius` is a power of two, so scaling by it is exact.
void Determinant::fold(double radius) {
  const BinKernels& kernels = bin_kernels();
  const std::size_t bins = form_.variances.size();
  const bool folding = bins >= kLeastBinsToFold && form_.layout != Layout::genotypes;
  const double unit = folding ? radius : 1;
  radius_ = folding ? radius : HUGE_VAL;
  largest_rate_ = 0;
  series_terms_ = 0;
  rates_.clear(), masses_.clear(), rows_.clear();
  const std::size_t expected = folding ? 0 : bins;
  rates_.reserve(expected);
  if (gram_size() > 0) masses_.reserve(expected);
  if (form_.layout != Layout::genotypes) rows_.reserve(expected * gram_size());
  constexpr std::size_t kStride = kMaxTerms + 2;
  std::vector<CompensatedSum> series(folding ? kStride * (1 + triangle(gram_size())) : 0);

  for_each_block(bins, [&](std::size_t start, std::size_t count) {
    alignas(64) double gains[kBlock], rates[kBlock], scratch[kBlock], sums[kMaxTerms];
    const RateSums all =
        kernels.tilt(&form_.variances[start], count, 2 * c_, 2 * width_ * unit, gains, rates);
    largest_rate_ = std::max(largest_rate_, all.largest / unit);
    if (!folding && gram_size() == 0) {
      rates_.insert(rates_.end(), rates, rates + count);
      return;
    }
    double ratio = all.largest, linear = all.positive + all.negative;
    if (!folding || ratio > kFoldable) {
      bool any_left = false;
      for (std::size_t k = 0; k < count; ++k) {
        if (folding && std::abs(rates[k]) <= kFoldable) {
          any_left = true;
          continue;
        }
        keep(start + k, gains[k], rates[k] / unit);
        gains[k] = rates[k] = 0;
      }
      if (!any_left) return;
      const Summary rest = vector_kernels().summarize(rates, count);
      ratio = std::max(rest.greatest, -rest.least), linear = rest.sum;
    }
    // -(1/2) log(1 - q) = q / 2 + q^2 / 4 + q^3 / 6 + ...
    const std::size_t terms = terms_needed(ratio, ratio * ratio * static_cast<double>(bins) / 12);
    kernels.power_sums(rates, rates, rates, count, terms, scratch, sums);
    series[1].add(linear / 2);
    for (std::size_t j = 0; j < terms; ++j) {
      series[j + 2].add(sums[j] / static_cast<double>(2 * j + 4));
    }
    const std::size_t gram_terms = terms_needed(ratio, 1);
    series_terms_ = std::max({series_terms_, terms + 2, gram_terms});
    gram_series(start, count, gains, rates, gram_terms, [&](std::size_t entry, const double* more) {
      for (std::size_t j = 0; j < gram_terms; ++j) series[kStride * (entry + 1) + j].add(more[j]);
    });
  });

  series_.clear();
  for (std::size_t start = 0; start < series.size(); start += kStride) {
    for (std::size_t j = 0; j < series_terms_; ++j) series_.push_back(series[start + j].total());
  }
}

void Determinant::add_gram(const Nodes& z, Nodes& out) {
  const NodeKernels& kernels = node_kernels();
  const std::size_t size = gram_size(), entries = triangle(size);
  gram_.assign(entries + size, Nodes{});
  for (std::size_t entry = 0; entry < entries && series_terms_ > 0; ++entry) {
    kernels.add_series(&series_[(entry + 1) * series_terms_], series_terms_, 1 / radius_, z,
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
  double farthest = 0;
  for (std::size_t i = 0; i < kNodes; ++i) {
    farthest = std::max(farthest, z.re[i] * z.re[i] + z.im[i] * z.im[i]);
    out.re[i] = -(width_ * x_) * z.re[i];
    out.im[i] = -(width_ * x_) * z.im[i];
  }
  farthest = std::sqrt(farthest);
  if (radius_ == 0 || farthest > radius_) {
    // A nearly Gaussian integrand dies out much sooner than one with a dominant weight.
    const bool gaussian =
        std::abs(2 * width_ * form_.largest) < 0.05 * (1 - 2 * c_ * form_.largest);
    const double wanted = radius_ > 0 ? 8 * farthest : std::max(farthest, gaussian ? 32.0 : 256.0);
    fold(std::exp2(std::ceil(std::log2(wanted))));
  }
  if (series_terms_ > 0) kernels.add_series(series_.data(), series_terms_, 1 / radius_, z, out);
  if (!rates_.empty()) {
    kernels.add_factors(rates_.data(), rates_.size(), largest_rate_ * farthest, z, out);
  }
  if (gram_size() > 0) add_gram(z, out);
  if (rates_.size() > kLeastBinsToFold) checkpoint();
}

}  // namespace rmsgof
