// Hardy-Weinberg proportions of genotypes.
#include <algorithm>
#include <vector>

#include "models/margin_fit_kernels.hpp"
#include "models/table_model.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/models.hpp"
#include "rmsgof/table_limits.hpp"

namespace rmsgof {
namespace {

// value(one allele's frequency, the other's, whether they are one allele)
template <class Value>
std::vector<double> by_genotype(std::span<const double> frequencies, Value value) {
  std::vector<double> values;
  values.reserve(frequencies.size() * (frequencies.size() + 1) / 2);
  for (std::size_t i = 0; i < frequencies.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j)
      values.push_back(value(frequencies[i], frequencies[j], i == j));
  }
  return values;
}

class GenotypeGeometry final : public TableGeometry {
 public:
  explicit GenotypeGeometry(const FittedTable& table)
      : TableGeometry(table, table.parameters.size()) {}

  double degrees_of_freedom() const override {
    const double seen = count_nonzero(table().parameters);
    return seen * (seen - 1) / 2;
  }

  // The fit absorbs every genotype that has the commonest allele.
  std::vector<double> variance_bounds() const override {
    return by_genotype(all_but_largest(table().parameters), [&](double f, double g, bool same) {
      return table().draws * f * g * (same ? 1 : 2);
    });
  }

  std::vector<double> residual_variances() const override {
    return by_genotype(table().parameters, [&](double f, double g, bool same) {
      return table().draws * f * g * (same ? (1 - f) * (1 - f) : 2 * ((1 - f) * (1 - g) + f * g));
    });
  }

  // Two heterozygotes make way for two homozygotes.
  std::vector<double> residual_steps() const override {
    return by_genotype(table().parameters,
                       [](double, double, bool same) { return same ? 1.0 : 2.0; });
  }

  std::vector<double> parameter_errors() const override { return share_errors(2 * table().draws); }

  UpperTail quadratic_form(std::span<const double> weights) const override {
    if (!weights.empty()) return Geometry::quadratic_form(weights);
    return [this](double x) { return hardy_weinberg_logsf({&x, 1}, table().parameters)[0]; };
  }
};

class HardyWeinberg final : public TableModel {
 public:
  HardyWeinberg(std::size_t alleles, bool conditional)
      : TableModel(genotype_cells(alleles), alleles), conditional_(conditional) {}

  void fit(std::span<const double> counts, std::span<const double>, std::span<double> expected,
           std::span<double> frequencies) const override {
    count_alleles(counts, frequencies);
    const double copies = sum(counts) * 2, share = copies > 0 ? 1 / copies : 0;
    for (double& frequency : frequencies) frequency *= share;
    for (std::size_t i = 0, cell = 0; i < frequencies.size(); ++i) {
      const double pairs = copies * frequencies[i];
      for (std::size_t j = 0; j < i; ++j) expected[cell++] = pairs * frequencies[j];
      expected[cell++] = pairs * frequencies[i] / 2;
    }
  }

  bool fits_lanes() const override { return true; }
  bool fit_lanes(std::span<const double> counts, std::span<const double>,
                 std::span<double> expected) const override {
    margin_fit_kernels().hardy_weinberg(counts.data(), counts.size() / bins(), parameter_count(),
                                        expected.data());
    return true;
  }

  bool refits(Sampling) const override { return !conditional_; }

  std::size_t free_parameters() const override { return parameter_count() - 1; }

  std::vector<double> direction() const override {
    if (parameter_count() != 2) return {};
    return {-1, 2, -1};
  }

  std::shared_ptr<Model> conditional_form() const override {
    return hardy_weinberg(parameter_count(), true);
  }

  Margins margins() const override {
    return {.alleles = parameter_count(), .all_fixed = conditional_};
  }

  std::unique_ptr<Sampler> sampler(std::span<const double> counts, std::span<const double> expected,
                                   Sampling sampling, std::uint64_t tables) const override {
    if (!conditional_) return Model::sampler(counts, expected, sampling, tables);
    require_fixed_total(sampling);
    std::vector<double> alleles(parameter_count());
    count_alleles(counts, alleles);
    return genotype_sampler(alleles);
  }

  std::unique_ptr<Geometry> residual_geometry(const FittedTable& table) const override {
    return std::make_unique<GenotypeGeometry>(table);
  }

  std::vector<double> scores(std::span<const double>) const override {
    const std::size_t width = parameter_count();
    std::vector<double> copies(bins() * width);
    for (std::size_t i = 0, cell = 0; i < width; ++i) {
      for (std::size_t j = 0; j <= i; ++j, ++cell) {
        ++copies[cell * width + i];
        ++copies[cell * width + j];
      }
    }
    return copies;
  }

 private:
  static void count_alleles(std::span<const double> counts, std::span<double> alleles) {
    for (std::size_t i = 0, cell = 0; i < alleles.size(); ++i) {
      double row = 0;
      for (std::size_t j = 0; j < i; ++j, ++cell) {
        row += counts[cell];
        alleles[j] += counts[cell];
      }
      alleles[i] = row + 2 * counts[cell++];
    }
  }

  bool conditional_;
};

}  // namespace

std::shared_ptr<Model> hardy_weinberg(std::size_t alleles, bool conditional) {
  return std::make_shared<HardyWeinberg>(alleles, conditional);
}

}  // namespace rmsgof
