// Chen's (3.7). Moments fall geometrically, so a few orders settle the sum for any alphabet.
#include <cmath>

#include "numeric/constants.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/entropic.hpp"
#include "statistics/entropic/heuristic_limit.hpp"
#include "statistics/entropic/moment_series.hpp"
#include "statistics/entropic/unlabelled.hpp"

namespace rmsgof {
namespace {

std::size_t count_positive(std::span<const double> values) {
  return static_cast<std::size_t>(std::ranges::count_if(values, [](double x) { return x > 0; }));
}

// eta_1, eta_2, ... in whole strides, until they are far below the rounding error of eta_2.
std::vector<double> model_moments(std::span<const double> expected) {
  const double total = sum(expected);
  std::vector<double> probabilities(expected.begin(), expected.end()), scratch, moments;
  for (double& p : probabilities) p = total > 0 ? p / total : 0;
  MomentSeries series(probabilities, 0, scratch);
  do {
    const auto& stride = series.next();
    moments.insert(moments.end(), stride.begin(), stride.end());
  } while (moments.size() < expected.size() && moments.back() > 0x1p-70 * moments[1]);
  return moments;
}

class HeuristicScorer final : public Scorer {
 public:
  explicit HeuristicScorer(std::span<const double> expected)
      : bins_(expected.size()),
        letters_(count_positive(expected)),
        moments_(model_moments(expected)) {
    if (bins_ <= kMostMomentBins)
      moments_.resize(bins_ + kMomentStride - 1 - (bins_ - 1) % kMomentStride);
  }

  void score(std::span<const double> counts, std::span<double> values) const override {
    if (bins_ <= kMostMomentBins) {
      return moment_kernels().heuristic({bins_, letters_, moments_.data()}, counts.data(),
                                        values.size(), values.data());
    }
    std::vector<double> scratch;
    for (std::size_t row = 0; row < values.size(); ++row) {
      values[row] = distance(counts.subspan(row * bins_, bins_), scratch);
    }
  }

  bool sparse() const override { return bins_ > kMostMomentBins; }

  double score_sparse(const SparseTable& table, std::vector<double>& scratch) const override {
    return distance(table.counts, scratch);
  }

 private:
  double distance(std::span<const double> counts, std::vector<double>& scratch) const {
    static constexpr MomentSeries::Stride kZeros{};
    const std::size_t orders =
        counts.size() <= letters_ ? letters_ : std::max(letters_, count_positive(counts));
    MomentSeries series(counts, 1, scratch);
    double squares = 0;
    for (std::size_t done = 0; done < orders; done += kMomentStride) {
      const auto& estimates = series.next();
      const double* const moments = done < moments_.size() ? &moments_[done] : kZeros.data();
      for (std::size_t i = done == 0; i < std::min(kMomentStride, orders - done); ++i) {
        squares += (estimates[i] - moments[i]) * (estimates[i] - moments[i]);
      }
      // No later gap exceeds this, so from here on every term would be rounded away.
      const double bound = std::max(estimates.back(), moments[kMomentStride - 1]);
      if (bound * bound <= kAbsorbed * squares) break;
    }
    return squares;
  }

  std::size_t bins_, letters_;
  std::vector<double> moments_;
};

class Heuristic final : public UnlabelledStatistic {
 public:
  std::unique_ptr<Scorer> prepare(std::span<const double> expected, bool) const override {
    return std::make_unique<HeuristicScorer>(expected);
  }

  // The relative error of a moment grows with its order. By the triangle inequality the errors
  // move the statistic's square root by at most `shift`, for each of the two tables.
  double tie_width(double value, std::span<const double> expected, double error) const override {
    const std::vector<double> moments = model_moments(expected);
    double squares = 0;
    for (std::size_t order = 2; order <= std::min(moments.size(), expected.size()); ++order) {
      squares += std::pow(static_cast<double>(order) * moments[order - 1], 2);
    }
    const double summands = std::min(static_cast<double>(expected.size()), 2048.0);
    const double rounding = kEpsilon * (2 + std::sqrt(summands));
    const double shift = (rounding + error) * (std::sqrt(squares) + 16 * std::sqrt(value));
    return 4 * shift * (std::sqrt(value) + shift);
  }

  std::string display_name() const override { return "entropic-heuristic"; }
  double scoring_nanoseconds(double bins) const override { return 10 + 3 * bins; }
  std::string refusal_for(const FittedTable& table) const override {
    return heuristic_refusal(table);
  }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry& geometry) const override {
    if (geometry.table().fits_parameters())
      return no_limit("its limit is that of a fully specified model");
    return heuristic_limit(geometry.table().expected);
  }
};

}  // namespace

std::shared_ptr<Statistic> entropic_heuristic() { return std::make_shared<Heuristic>(); }

}  // namespace rmsgof
