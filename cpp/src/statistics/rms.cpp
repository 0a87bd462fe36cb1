#include <vector>

#include "numeric/sums.hpp"
#include "rmsgof/statistics.hpp"
#include "runtime/require.hpp"
#include "statistics/divergence_kernels.hpp"

namespace rmsgof {
namespace {

class Rms final : public AdditiveStatistic {
 public:
  explicit Rms(std::span<const double> weights) : weights_(weights.begin(), weights.end()) {}

  void check_bins(std::size_t bins) const override {
    require(weights_.empty() || weights_.size() == bins, "there must be one weight per bin");
  }

  double term(std::size_t bin, double count, double expected) const override {
    return (weights_.empty() ? 1 : weights_[bin]) * ((count - expected) * (count - expected));
  }

  bool convex() const override { return true; }

  Scaling scaling(double total) const override { return {.divisor = total > 0 ? total : 1}; }

  void score(const Tables& tables, std::span<double> values) const override {
    // In a short row, a second pass for the total would cost as much as the first.
    if (!weights_.empty() || tables.bins > kShortRow)
      return AdditiveStatistic::score(tables, values);
    divergence_kernels().mean_squares(rows_of(tables, values.size()), values.data());
  }

  void sum_terms(const Tables& tables, std::span<const std::uint32_t> cells,
                 std::span<double> sums) const override {
    const Rows rows = rows_of(tables, sums.size());
    if (weights_.empty()) return divergence_kernels().squares(rows, sums.data());
    if (!cells.empty()) return AdditiveStatistic::sum_terms(tables, cells, sums);
    divergence_kernels().weighted_squares(rows, weights_.data(), sums.data());
  }

 protected:
  double sensitivity(std::span<const double> expected) const override {
    double empty_table = 0;
    for (std::size_t bin = 0; bin < expected.size(); ++bin) {
      empty_table += term(bin, 0, expected[bin]);
    }
    return scaling(sum(expected))(empty_table);
  }

 private:
  std::vector<double> weights_;
};

}  // namespace

std::shared_ptr<AdditiveStatistic> rms(std::span<const double> weights) {
  checked_mass(weights);
  return std::make_shared<Rms>(weights);
}

}  // namespace rmsgof
