#include "models/exponential_family.hpp"

#include <algorithm>
#include <cmath>

#include "models/tilt_kernels.hpp"
#include "numeric/constants.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/models.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

constexpr std::size_t kMaxFeatures = 2000;

}  // namespace

ExponentialFamily::ExponentialFamily(std::span<const double> features,
                                     std::span<const double> log_base)
    : Model(log_base.size(), features.size() / log_base.size()),
      log_base_(log_base.begin(), log_base.end()),
      features_(features.size()) {
  const std::size_t width = parameter_count();
  double largest = 0;
  for (const double value : log_base)
    largest = std::max(largest, value > -kInfinity ? std::abs(value) : 0);
  fit_error_ = 1e-13 + 4e-16 * std::min(largest, 1e6);
  if (std::ranges::count(log_base, -kInfinity) > 0) {
    for (const double value : log_base) possible_.push_back(value > -kInfinity);
  }
  for (std::size_t j = 0; j < width; ++j) {
    double low = kInfinity, high = -kInfinity;
    for (std::size_t bin = 0; bin < bins(); ++bin) {
      if (log_base[bin] == -kInfinity) continue;
      low = std::min(low, features[bin * width + j]);
      high = std::max(high, features[bin * width + j]);
    }
    const double factor = high - low > 1e-200 ? std::ldexp(1.0, -std::ilogb(high - low) - 1) : 1;
    for (std::size_t bin = 0; bin < bins(); ++bin) {
      if (log_base[bin] > -kInfinity)
        features_[j * bins() + bin] = factor * features[bin * width + j];
    }
    scales_.push_back(factor);
    least_.push_back(factor * low);
    greatest_.push_back(factor * high);
  }
}

double ExponentialFamily::possible_draws(std::span<const double> counts) const {
  return possible_.empty() ? sum(counts) : dot(counts, possible_);
}

void ExponentialFamily::spread(std::span<const double> log_weights, double total,
                               std::span<double> out) const {
  const Tilt family{log_weights.data(), features_.data(), bins(), least(0)};
  const double mass = tilt_kernels().tilt(family, 0, out.data()).mass;
  tilt_kernels().nudge(family, 0, total / mass, out.data());
}

std::vector<double> ExponentialFamily::scores(std::span<const double>) const {
  const std::size_t width = parameter_count();
  std::vector<double> by_bin(features_.size());
  for (std::size_t j = 0; j < width; ++j) {
    for (std::size_t bin = 0; bin < bins(); ++bin) by_bin[bin * width + j] = feature(j)[bin];
  }
  return by_bin;
}

std::vector<double> ExponentialFamily::log_weights(std::span<const double> parameters) const {
  std::vector<double> weights = log_base_;
  for (std::size_t j = 0; j < parameters.size(); ++j) {
    for (std::size_t bin = 0; bin < bins(); ++bin) {
      weights[bin] += parameters[j] / scale(j) * feature(j)[bin];
    }
  }
  return weights;
}

std::shared_ptr<Model> exponential_family(std::span<const double> features,
                                          std::span<const double> log_base) {
  require(!log_base.empty() && !features.empty() && features.size() % log_base.size() == 0,
          "features must have one row per bin and at least one column");
  require(features.size() / log_base.size() <= kMaxFeatures,
          "features must have at most 2000 columns");
  const auto moderate = [](double x) { return std::abs(x) <= 1e200; };
  require(std::ranges::all_of(features, moderate), "features must be finite, and at most 1e200");
  require(std::ranges::all_of(log_base,
                              [](double x) { return std::abs(x) <= 1e15 || x == -kInfinity; }),
          "log_base must hold numbers of at most 1e15, or minus infinity");
  require(std::ranges::any_of(log_base, moderate), "the base must be positive somewhere");
  return features.size() == log_base.size() ? one_parameter_family(features, log_base)
                                            : several_parameter_family(features, log_base);
}

}  // namespace rmsgof
