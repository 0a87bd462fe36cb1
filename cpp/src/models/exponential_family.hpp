// What the one-parameter and the several-parameter exponential families share.
#pragma once

#include <memory>
#include <vector>

#include "rmsgof/model.hpp"

namespace rmsgof {

class ExponentialFamily : public Model {
 public:
  ExponentialFamily(std::span<const double> features, std::span<const double> log_base);

  std::vector<double> scores(std::span<const double>) const override;
  std::vector<double> log_weights(std::span<const double> parameters) const override;
  double fit_error() const override { return fit_error_; }

 protected:
  /// The draws in bins that the base allows. The others say nothing about theta.
  double possible_draws(std::span<const double> counts) const;

  /// Shares `total` among the bins in proportion to exp(log_weights).
  void spread(std::span<const double> log_weights, double total, std::span<double> out) const;

  /// Feature j, times scale(j), which is a power of two that brings its range near 1. It is 0 in
  /// impossible bins.
  std::span<const double> feature(std::size_t j) const {
    return {features_.data() + j * bins(), bins()};
  }
  double scale(std::size_t j) const { return scales_[j]; }
  double least(std::size_t j) const { return least_[j]; }
  double greatest(std::size_t j) const { return greatest_[j]; }
  std::span<const double> log_base() const { return log_base_; }

 private:
  std::vector<double> log_base_, features_, scales_, least_, greatest_;
  std::vector<double> possible_;  // 1 or 0 per bin; empty if all are possible
  double fit_error_;
};

std::shared_ptr<Model> one_parameter_family(std::span<const double> feature,
                                            std::span<const double> log_base);
std::shared_ptr<Model> several_parameter_family(std::span<const double> features,
                                                std::span<const double> log_base);

}  // namespace rmsgof
