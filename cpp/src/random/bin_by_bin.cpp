#include "random/bin_by_bin.hpp"

#include <vector>

#include "numeric/sums.hpp"
#include "random/variates.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof {
namespace {

constexpr std::size_t kBinsPerCheckpoint = 1 << 16;

class ConditionalBinomialSampler final : public Sampler {
 public:
  ConditionalBinomialSampler(std::span<const double> weights, double draws)
      : Sampler(weights.size()),
        weights_(weights.begin(), weights.end()),
        later_(later_sums(weights)),
        draws_(draws) {}

  void draw(Stream& stream, SamplerScratch&, std::span<double> counts) const override {
    for (std::size_t row = 0, rows = tables_in(counts); row < rows; ++row) {
      double left = draws_;
      for (std::size_t bin = 0; bin < bins(); ++bin) {
        if ((bin + 1) % kBinsPerCheckpoint == 0) checkpoint();
        left -= counts[row * bins() + bin] = binomial(stream, left, weights_[bin], later_[bin]);
      }
    }
  }

 private:
  std::vector<double> weights_, later_;
  double draws_;
};

class DirectPoissonSampler final : public Sampler {
 public:
  explicit DirectPoissonSampler(std::span<const double> means)
      : Sampler(means.size()), means_(means.begin(), means.end()) {}

  void draw(Stream& stream, SamplerScratch&, std::span<double> counts) const override {
    for (std::size_t row = 0, rows = tables_in(counts); row < rows; ++row) {
      for (std::size_t bin = 0; bin < bins(); ++bin) {
        if ((bin + 1) % kBinsPerCheckpoint == 0) checkpoint();
        counts[row * bins() + bin] = poisson(stream, means_[bin]);
      }
    }
  }

 private:
  std::vector<double> means_;
};

}  // namespace

std::unique_ptr<Sampler> conditional_binomial_sampler(std::span<const double> weights,
                                                      double draws) {
  return std::make_unique<ConditionalBinomialSampler>(weights, draws);
}

std::unique_ptr<Sampler> direct_poisson_sampler(std::span<const double> means) {
  return std::make_unique<DirectPoissonSampler>(means);
}

}  // namespace rmsgof
