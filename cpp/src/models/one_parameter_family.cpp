// The estimate matches the feature's mean. Halley's method finds it, usually with one pass of
// exponentials per replicate, since the first step reuses the moments at the data's estimate.
#include <algorithm>
#include <cmath>

#include "models/exponential_family.hpp"
#include "models/tilt_kernels.hpp"
#include "numeric/constants.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof {
namespace {

// The feature's range is at most 1, so a step this small leaves an error near its cube, 1e-14.
constexpr double kFinalStep = 3e-5;
constexpr int kMaxSteps = 300;

// The step in theta that moves the mean of x to `target`.
double halley_step(const TiltedSums& sums, double target) {
  const double mean = sums.first / sums.mass, second = sums.second / sums.mass;
  const double variance = second - mean * mean;
  const double skew = sums.third / sums.mass - mean * (3 * second - 2 * mean * mean);
  if (!(variance > 0)) return mean == target ? 0 : mean < target ? kInfinity : -kInfinity;
  const double newton = (target - mean) / variance, bend = newton * skew / (2 * variance);
  return std::abs(bend) < 0.5 ? newton / (1 + bend) : newton;
}

class OneParameterFamily final : public ExponentialFamily {
 public:
  using ExponentialFamily::ExponentialFamily;

  void fit(std::span<const double> counts, std::span<const double> guess,
           std::span<double> expected, std::span<double> parameters) const override {
    parameters[0] = estimate(counts, start_from(guess), nullptr, expected) * scale(0);
  }

  void fit_rows(std::span<const double> counts, std::span<const double> guess,
                std::span<double> expected, std::span<double> parameters) const override {
    if (guess.empty() || parameters.empty())
      return Model::fit_rows(counts, guess, expected, parameters);
    const double start = start_from(guess);
    const TiltedSums at_start = tilt_kernels().tilt(about(least(0)), start, expected.data());
    for (std::size_t row = 0; row < parameters.size(); ++row) {
      parameters[row] = scale(0) * estimate(counts.subspan(row * bins(), bins()), start, &at_start,
                                            expected.subspan(row * bins(), bins()));
    }
  }

  bool fits_lanes() const override { return true; }
  bool fit_lanes(std::span<const double> counts, std::span<const double> guess,
                 std::span<double> expected) const override {
    if (guess.empty()) return false;
    double weights[kMaxLaneBins];
    const TiltedSums sums = tilt_kernels().tilt(about(least(0)), start_from(guess), weights);
    const Tilt centred = about(least(0) + sums.first / sums.mass);
    return tilt_kernels().fit_nearby(centred, weights, counts.data(), counts.size() / bins(),
                                     expected.data());
  }

 private:
  Tilt about(double centre) const { return {log_base().data(), feature(0).data(), bins(), centre}; }

  double start_from(std::span<const double> guess) const {
    const double start = guess.empty() ? 0 : guess[0] / scale(0);
    return std::abs(start) < 1e15 ? start : 0;
  }

  double estimate(std::span<const double> counts, double theta, const TiltedSums* at_start,
                  std::span<double> expected) const {
    const double draws = sum(counts), informative = possible_draws(counts);
    if (informative == 0 || least(0) == greatest(0)) {
      spread(log_base(), draws, expected);
      return 0;
    }
    double centre = dot(counts, feature(0)) / informative, target = 0;
    if (at_start) theta += std::clamp(halley_step(*at_start, centre - least(0)), -8.0, 8.0);
    // Close to an end of the feature's range, the distance from that end must be summed directly.
    const double end = centre - least(0) < greatest(0) - centre ? least(0) : greatest(0);
    if (std::abs(centre - end) <= 1e-6 * std::abs(end)) {
      for (std::size_t bin = 0; bin < bins(); ++bin) {
        if (log_base()[bin] > -kInfinity) target += counts[bin] * (feature(0)[bin] - end);
      }
      target /= informative;
      centre = end;
      if (target == 0) return fit_to_end(end, draws, expected);
    }
    return solve(about(centre), target, theta, draws, expected);
  }

  static double solve(Tilt family, double target, double theta, double draws,
                      std::span<double> expected) {
    double low = -kInfinity, high = kInfinity, reach = 16;
    for (int steps = 1;; ++steps) {
      if (steps > 4) checkpoint();
      const TiltedSums sums = tilt_kernels().tilt(family, theta, expected.data());
      double step = halley_step(sums, target);
      (step > 0 ? low : high) = theta;
      const bool stuck = steps == kMaxSteps || high - low <= 1e-15 * std::abs(theta);
      if (std::abs(step) <= kFinalStep || stuck) {
        if (steps == kMaxSteps) report_step_limit();
        if (std::abs(step) > kFinalStep) step = 0;
        const double mass = sums.mass + step * (sums.first + step * sums.second / 2);
        tilt_kernels().nudge(family, step, draws / mass, expected.data());
        return theta + step;
      }
      if (std::abs(step) > reach) {
        step = std::copysign(reach, step);
        reach *= 4;
      }
      theta += step;
      if (std::isfinite(high - low) && (theta <= low || theta >= high)) theta = (low + high) / 2;
    }
  }

  // Every draw has the feature's extreme value, so theta is infinite.
  double fit_to_end(double end, double draws, std::span<double> expected) const {
    std::vector<double> on_end(bins());
    for (std::size_t bin = 0; bin < bins(); ++bin) {
      on_end[bin] = feature(0)[bin] == end ? log_base()[bin] : -kInfinity;
    }
    spread(on_end, draws, expected);
    return end == greatest(0) ? kInfinity : -kInfinity;
  }
};

}  // namespace

std::shared_ptr<Model> one_parameter_family(std::span<const double> feature,
                                            std::span<const double> log_base) {
  return std::make_shared<OneParameterFamily>(feature, log_base);
}

}  // namespace rmsgof
