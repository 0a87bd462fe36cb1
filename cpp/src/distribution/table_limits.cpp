#include "rmsgof/table_limits.hpp"

#include <numbers>

#include "distribution/batch.hpp"
#include "distribution/inversion.hpp"
#include "distribution/projection.hpp"
#include "rmsgof/tables.hpp"

namespace rmsgof {
namespace {

// The nonzero eigenvalues of diag(p) - p p^T.
std::vector<double> multinomial_variances(std::span<const double> expected) {
  if (expected.size() == 2) {
    const double total = summarize_expected(expected).sum;
    const double variance = 2 * (expected[0] / total) * (expected[1] / total);
    return std::vector<double>(variance > 0 ? 1 : 0, variance);
  }
  return Projection({expected}, Projection::Storage::borrowed).eigenvalues();
}

// The residuals have the Kronecker product of the margins' multinomial covariances.
LogValue independence_tail(double x, std::span<const double> rows,
                           std::span<const double> columns) {
  if (rows.size() < columns.size()) std::swap(rows, columns);
  const std::vector<double> across = multinomial_variances(columns);
  // With two columns, as in a two-sample test, the law is a multiple of the other margin's.
  if (across.size() == 1 && rows.size() > 2) {
    return upper_tail(Projection({rows}, Projection::Storage::borrowed), x / across[0]);
  }
  std::vector<double> weights;
  weights.reserve(rows.size() * across.size());
  if (across.empty()) summarize_expected(rows);
  for (const double down : across.empty() ? across : multinomial_variances(rows)) {
    for (const double variance : across) weights.push_back(down * variance);
  }
  return upper_tail(weights, x);
}

// The constraints are the allele counts. A genotype touches at most two of them, so G takes one
// step per genotype to build, and only its factorisation is cubic in the alleles.
LogValue hardy_weinberg_tail(double x, std::span<const double> expected) {
  const double total = summarize_expected(expected).sum;
  std::vector<double> alleles;
  for (const double value : expected) {
    // The genotypes of a rarer allele would underflow, and add nothing.
    if (value / total > 1e-150) alleles.push_back(value / total);
  }
  require(alleles.size() <= kMaxLimitAlleles,
          "the limit law for more than 1200 alleles would take minutes; use "
          "method=\"monte-carlo\", or pool the rare alleles");
  if (x <= 0) return kCertain;
  if (alleles.size() == 1 || x == HUGE_VAL) return kImpossible;
  if (alleles.size() == 2) {
    // The residuals are (1, -2, 1) times a variable of deviation t_1 t_2.
    const double weight = 6 * (alleles[0] * alleles[1]) * (alleles[0] * alleles[1]);
    return upper_tail({&weight, 1}, x);
  }
  std::vector<double> genotypes;
  genotypes.reserve(triangle(alleles.size()));
  // G(0) = 2 (diag(t) + t t^T).
  CompensatedSum log_det;
  log_det.add(std::numbers::ln2);
  for (std::size_t j = 0; j < alleles.size(); ++j) {
    for (std::size_t k = 0; k <= j; ++k) {
      genotypes.push_back((j == k ? 1 : 2) * alleles[j] * alleles[k]);
    }
    log_det.add(std::log(2 * alleles[j]));
  }
  Determinant cumulants({.variances = genotypes,
                         .largest = summarize(genotypes).greatest,
                         .constraints = alleles.size(),
                         .layout = ConstrainedForm::Layout::genotypes,
                         .data = genotypes.data(),
                         .log_det_at_zero = log_det.total()});
  return upper_tail(cumulants, x);
}

// The two residuals of a pair of cells are opposite, each with variance (p_jk + p_kj) / 4, and
// pairs are independent.
LogValue symmetry_tail(double x, std::span<const double> table, std::size_t size,
                       std::span<const double> weights) {
  const double total = summarize_expected(table).sum;
  std::vector<double> variances;
  variances.reserve(triangle(size));
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t k = 0; k < j; ++k) {
      const std::size_t cell = j * size + k, mirror = k * size + j;
      const double weight = weights.empty() ? 1 : weights[cell] / 2 + weights[mirror] / 2;
      variances.push_back(weight * ((table[cell] + table[mirror]) / total / 2));
    }
  }
  return upper_tail(variances, x);
}

}  // namespace

std::vector<LogValue> independence_logsf(std::span<const double> x,
                                         std::span<const double> row_probabilities,
                                         std::span<const double> column_probabilities,
                                         unsigned threads) {
  const char* const message = "each margin must hold one row for each x";
  const std::size_t rows = row_length(x, row_probabilities, message);
  const std::size_t columns = row_length(x, column_probabilities, message);
  require(columns == 0 || rows <= kMaxBins / columns,
          "the limit law for a table of more than 200,000,000 cells would take gigabytes; pool "
          "some rows or columns");
  return map_rows(x, rows * columns, threads, [&](std::size_t i) {
    return independence_tail(x[i], row_probabilities.subspan(i * rows, rows),
                             column_probabilities.subspan(i * columns, columns));
  });
}

std::vector<LogValue> hardy_weinberg_logsf(std::span<const double> x,
                                           std::span<const double> allele_probabilities,
                                           unsigned threads) {
  const std::size_t alleles =
      row_length(x, allele_probabilities, "allele_probabilities must hold one row for each x");
  return map_rows(x, triangle(alleles), threads, [&](std::size_t i) {
    return hardy_weinberg_tail(x[i], allele_probabilities.subspan(i * alleles, alleles));
  });
}

std::vector<LogValue> symmetry_logsf(std::span<const double> x,
                                     std::span<const double> expected_tables,
                                     std::span<const double> weights, unsigned threads) {
  const char* const message = "expected_tables must hold one square table for each x";
  const std::size_t cells = row_length(x, expected_tables, message);
  const auto size = static_cast<std::size_t>(std::lround(std::sqrt(static_cast<double>(cells))));
  require(size * size == cells, message);
  require(
      x.empty() || weights.empty() || (weights.size() == cells && summarize(weights).least == 0),
      "weights must hold one non-negative value for each cell");
  return map_rows(x, cells, threads, [&](std::size_t i) {
    return symmetry_tail(x[i], expected_tables.subspan(i * cells, cells), size, weights);
  });
}

}  // namespace rmsgof
