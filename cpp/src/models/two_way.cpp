// Models of two-way tables, whose fits are their margins.
#include <algorithm>
#include <vector>

#include "models/two_column_kernels.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/models.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

std::size_t cells(std::size_t rows, std::size_t columns) {
  require(rows > 0 && columns > 0 && rows <= 2 * kMaxBins / columns,
          "a table must have between 1 and 200,000,000 cells");
  return rows * columns;
}

void require_fixed_total(Sampling sampling) {
  require(sampling == Sampling::multinomial, "fixed margins rule out Poisson sampling");
}

// The reciprocal, except that an empty table gets zeros.
double share_of(double total) { return total > 0 ? 1 / total : 0; }

class Independence final : public Model {
 public:
  Independence(std::size_t rows, std::size_t columns, FixedMargins fixed)
      : Model(cells(rows, columns), rows + columns),
        rows_(rows),
        columns_(columns),
        fixed_(fixed) {}

  void fit(std::span<const double> counts, std::span<const double> guess,
           std::span<double> expected, std::span<double> parameters) const override {
    fit_rows(counts, guess, expected, parameters);
  }

  void fit_rows(std::span<const double> counts, std::span<const double>, std::span<double> expected,
                std::span<double> parameters) const override {
    const std::size_t tables = counts.size() / bins();
    if (columns_ == 2) {
      return two_column_kernels().fit(counts.data(), tables, rows_, expected.data(),
                                      parameters.data());
    }
    for (std::size_t table = 0; table < tables; ++table) {
      const auto margins = parameters.subspan(table * parameter_count(), parameter_count());
      const auto by_row = margins.first(rows_), by_column = margins.subspan(rows_);
      const double total =
          std::max(add_margins(counts.subspan(table * bins()), by_row, by_column), 1.0);
      for (double& column : by_column) column /= total;
      double* cell = expected.data() + table * bins();
      for (double& row : by_row) {
        for (const double column : by_column) *cell++ = row * column;
        row /= total;
      }
    }
  }

  bool refits(Sampling) const override { return fixed_ != FixedMargins::both; }

  Margins margins() const override {
    return {rows_, columns_, 0, fixed_ != FixedMargins::none, fixed_ == FixedMargins::both};
  }

  std::unique_ptr<Sampler> sampler(std::span<const double> counts, std::span<const double> expected,
                                   Sampling sampling, std::uint64_t tables) const override {
    if (fixed_ == FixedMargins::none) return Model::sampler(counts, expected, sampling, tables);
    require_fixed_total(sampling);
    std::vector<double> by_row(rows_), by_column(columns_);
    add_margins(counts, by_row, by_column);
    return fixed_ == FixedMargins::rows ? fixed_rows_sampler(by_row, by_column, tables)
                                        : fixed_margins_sampler(by_row, by_column);
  }

  std::vector<double> scores(std::span<const double>) const override {
    const std::size_t width = parameter_count();
    std::vector<double> indicators(bins() * width);
    for (std::size_t cell = 0; cell < bins(); ++cell) {
      indicators[cell * width + cell / columns_] = 1;
      indicators[cell * width + rows_ + cell % columns_] = 1;
    }
    return indicators;
  }

 private:
  double add_margins(std::span<const double> counts, std::span<double> by_row,
                     std::span<double> by_column) const {
    double total = 0;
    std::ranges::fill(by_column, 0.0);
    for (std::size_t i = 0; i < rows_; ++i) {
      double row = 0;
      for (std::size_t j = 0; j < columns_; ++j) {
        row += counts[i * columns_ + j];
        by_column[j] += counts[i * columns_ + j];
      }
      total += by_row[i] = row;
    }
    return total;
  }

  std::size_t rows_, columns_;
  FixedMargins fixed_;
};

class Symmetry final : public Model {
 public:
  explicit Symmetry(std::size_t side) : Model(cells(side, side), 0), side_(side) {}

  void fit(std::span<const double> counts, std::span<const double>, std::span<double> expected,
           std::span<double>) const override {
    for (std::size_t i = 0; i < side_; ++i) {
      for (std::size_t j = 0; j < side_; ++j) {
        expected[i * side_ + j] = (counts[i * side_ + j] + counts[j * side_ + i]) / 2;
      }
    }
  }

  std::vector<double> scores(std::span<const double>) const override {
    const std::size_t width = side_ * (side_ + 1) / 2;
    std::vector<double> indicators(bins() * width);
    for (std::size_t i = 0, pair = 0; i < side_; ++i) {
      for (std::size_t j = 0; j <= i; ++j, ++pair) {
        indicators[(i * side_ + j) * width + pair] = indicators[(j * side_ + i) * width + pair] = 1;
      }
    }
    return indicators;
  }

 private:
  std::size_t side_;
};

class HardyWeinberg final : public Model {
 public:
  HardyWeinberg(std::size_t alleles, bool conditional)
      : Model(cells(alleles, alleles + 1) / 2, alleles), conditional_(conditional) {}

  void fit(std::span<const double> counts, std::span<const double>, std::span<double> expected,
           std::span<double> frequencies) const override {
    count_alleles(counts, frequencies);
    const double copies = sum(counts) * 2, share = share_of(copies);
    for (double& frequency : frequencies) frequency *= share;
    for (std::size_t i = 0, cell = 0; i < frequencies.size(); ++i) {
      const double pairs = copies * frequencies[i];
      for (std::size_t j = 0; j < i; ++j) expected[cell++] = pairs * frequencies[j];
      expected[cell++] = pairs * frequencies[i] / 2;
    }
  }

  bool refits(Sampling) const override { return !conditional_; }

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

std::shared_ptr<Model> independence(std::size_t rows, std::size_t columns, FixedMargins fixed) {
  return std::make_shared<Independence>(rows, columns, fixed);
}

std::shared_ptr<Model> symmetry(std::size_t side) { return std::make_shared<Symmetry>(side); }

std::shared_ptr<Model> hardy_weinberg(std::size_t alleles, bool conditional) {
  return std::make_shared<HardyWeinberg>(alleles, conditional);
}

}  // namespace rmsgof
