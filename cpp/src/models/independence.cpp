// Independence of the rows and columns of a two-way table.
#include <algorithm>
#include <vector>

#include "models/margin_fit_kernels.hpp"
#include "models/table_model.hpp"
#include "rmsgof/models.hpp"
#include "rmsgof/table_limits.hpp"

namespace rmsgof {
namespace {

// The residuals have the Kronecker product of the two margins' multinomial covariances.
class IndependenceGeometry final : public TableGeometry {
 public:
  IndependenceGeometry(const FittedTable& table, std::size_t rows)
      : TableGeometry(table, table.parameters.size()),
        rows_(table.parameters.first(rows)),
        columns_(table.parameters.subspan(rows)) {}

  double degrees_of_freedom() const override {
    return (count_nonzero(rows_) - 1) * (count_nonzero(columns_) - 1);
  }

  std::vector<double> variance_bounds() const override {
    const std::vector<double> columns = all_but_largest(columns_);
    std::vector<double> bounds;
    for (const double row : all_but_largest(rows_)) {
      for (const double column : columns) bounds.push_back(row * table().draws * column);
    }
    return bounds;
  }

  std::vector<double> residual_variances() const override {
    std::vector<double> variances;
    variances.reserve(table().bins());
    for (const double row : rows_) {
      for (const double column : columns_)
        variances.push_back(table().expected[variances.size()] * (1 - row) * (1 - column));
    }
    return variances;
  }

  UpperTail quadratic_form(std::span<const double> weights) const override {
    if (!weights.empty()) return Geometry::quadratic_form(weights);
    return [this](double x) { return independence_logsf({&x, 1}, rows_, columns_)[0]; };
  }

 private:
  std::span<const double> rows_, columns_;
};

class Independence final : public TableModel {
 public:
  Independence(std::size_t rows, std::size_t columns, FixedMargins fixed)
      : TableModel(table_cells(rows, columns), rows + columns),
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

  bool fits_lanes() const override { return true; }
  bool fit_lanes(std::span<const double> counts, std::span<const double>,
                 std::span<double> expected) const override {
    margin_fit_kernels().independence(counts.data(), counts.size() / bins(), rows_, columns_,
                                      expected.data());
    return true;
  }

  bool refits(Sampling) const override { return fixed_ != FixedMargins::both; }

  std::size_t free_parameters() const override { return rows_ + columns_ - 2; }

  std::vector<double> direction() const override {
    if (rows_ != 2 || columns_ != 2) return {};
    return {1, -1, -1, 1};
  }

  std::shared_ptr<Model> conditional_form() const override {
    return independence(rows_, columns_, FixedMargins::both);
  }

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

  std::unique_ptr<Geometry> residual_geometry(const FittedTable& table) const override {
    return std::make_unique<IndependenceGeometry>(table, rows_);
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

}  // namespace

std::shared_ptr<Model> independence(std::size_t rows, std::size_t columns, FixedMargins fixed) {
  return std::make_shared<Independence>(rows, columns, fixed);
}

}  // namespace rmsgof
