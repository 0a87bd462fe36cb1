// Models of two-way tables, whose fits are their margins.
#include <algorithm>
#include <vector>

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
    // Narrow tables come in their millions, and a constant width makes their loops vanish.
    if (columns_ == 2) return fit_tables_of<2>(counts, expected.data(), parameters.data());
    if (columns_ == 3) return fit_tables_of<3>(counts, expected.data(), parameters.data());
    fit_tables_of<0>(counts, expected.data(), parameters.data());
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
    add_margins(counts.data(), columns_, by_row.data(), by_column.data());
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
  [[gnu::always_inline]] void add_margins(const double* __restrict counts, std::size_t columns,
                                          double* __restrict by_row,
                                          double* __restrict by_column) const {
    std::fill_n(by_column, columns, 0.0);
    for (std::size_t i = 0; i < rows_; ++i, counts += columns) {
      double row = counts[0];
      for (std::size_t j = 1; j < columns; ++j) row += counts[j];
      for (std::size_t j = 0; j < columns; ++j) by_column[j] += counts[j];
      by_row[i] = row;
    }
  }

  template <std::size_t kColumns>
  void fit_tables_of(std::span<const double> counts, double* __restrict expected,
                     double* __restrict parameters) const {
    const std::size_t columns = kColumns > 0 ? kColumns : columns_;
    for (std::size_t start = 0; start < counts.size();
         start += bins(), parameters += parameter_count()) {
      double* const by_row = parameters;
      double* const by_column = parameters + rows_;
      double narrow[kColumns + 1];
      double* const shares = kColumns > 0 ? narrow : by_column;
      add_margins(counts.data() + start, columns, by_row, shares);
      double total = 0;
      for (std::size_t j = 0; j < columns; ++j) total += shares[j];
      total = std::max(total, 1.0);
      for (std::size_t j = 0; j < columns; ++j) by_column[j] = shares[j] /= total;
      const double per_draw = 1 / total;
      for (std::size_t i = 0; i < rows_; ++i) {
        for (std::size_t j = 0; j < columns; ++j) *expected++ = by_row[i] * shares[j];
        by_row[i] *= per_draw;
      }
    }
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
