// The built-in models. A parameter left empty is estimated by maximum likelihood.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "rmsgof/model.hpp"

namespace rmsgof {

/// Probabilities proportional to `weights`, with nothing to estimate. `log_weights` may add their
/// logarithms, for bins whose weights underflow.
std::shared_ptr<Model> fixed_model(std::span<const double> weights,
                                   std::span<const double> log_weights = {});
/// The same for the values of a law. An open tail is listed as far as any test may need it, with
/// the rest in its last bin; each test then uses as many bins as are within its reach.
std::shared_ptr<Model> fixed_law(Tail tail, std::span<const double> weights,
                                 std::span<const double> log_weights = {});

/// p proportional to exp(log_base + features theta). `features` is bins x d, and its columns must
/// be linearly independent of each other and of a constant. Reports theta.
std::shared_ptr<Model> exponential_family(std::span<const double> features,
                                          std::span<const double> log_base);

/// The values first, first + 1, ... of a law on the whole numbers, given that they are >= first.
struct Window {
  std::size_t bins;
  Tail tail = Tail::pooled;
  std::size_t first = 0;
};

/// Reports the mean.
std::shared_ptr<Model> poisson_model(Window window, std::optional<double> mean = {});
/// The same with an open tail, and replicates that keep the number of events: the sum of the
/// values.
std::shared_ptr<Model> conditional_poisson_model(std::size_t bins);

/// p(k) proportional to ratio^k. Reports the ratio, which may pass 1 if the tail is truncated.
std::shared_ptr<Model> geometric_model(Window window, std::optional<double> ratio = {});
/// Reports p.
std::shared_ptr<Model> binomial_model(Window window, double trials, std::optional<double> p = {});
/// The variance is mean + mean^2 / size. Reports size and mean. The size is infinite for counts
/// that are not overdispersed, and is never estimated below kLeastSize.
std::shared_ptr<Model> negative_binomial_model(Window window, std::optional<double> size = {},
                                               std::optional<double> mean = {});
inline constexpr double kLeastSize = 1e-6;
/// One of those laws on bins that are ranges: bin i holds the window's values from starts[i] up to
/// the next start. The variance is mean (1 + dispersion mean), so the dispersion is 0 (Poisson),
/// 1 (geometric), 1 / size or -1 / trials. Reports it, the rate mean / (1 + dispersion mean),
/// and then the mean, the size and the binomial p.
/// An open tail is the last of the ranges, which stays empty.
std::shared_ptr<Model> grouped_count_law(Window window, const std::vector<std::size_t>& starts,
                                         std::optional<double> dispersion = {},
                                         std::optional<double> mean = {});

/// Binomial, with a p that follows the beta law. Reports a, b and the mean of p; the first two are
/// infinite for counts that are not overdispersed. An open tail has a bin for each value up to
/// `trials`. `starts` is empty, or as for grouped_count_law.
std::shared_ptr<Model> beta_binomial_model(Window window, double trials,
                                           std::optional<double> a = {},
                                           std::optional<double> b = {},
                                           const std::vector<std::size_t>& starts = {});

/// p(k) proportional to k^-exponent from xmin on, with an open tail, on the first `bins` of the
/// bins of power_law_starts. Those below xmin are fitted exactly. A free xmin minimises the tail's
/// Kolmogorov-Smirnov distance (Clauset, Shalizi and Newman 2009), and under this model
/// kolmogorov_smirnov() is that distance. Reports the exponent and xmin.
std::shared_ptr<Model> power_law(std::size_t bins, std::optional<double> exponent = {},
                                 std::optional<double> xmin = {});

/// The first value of each of its bins. The values 1 ... 65,535 have a bin each, and then every
/// octave has 1,024, up to 2^53. A given xmin starts one.
std::vector<double> power_law_starts(std::optional<double> xmin = {});

/// Genotypes, as the lower triangle row by row. Reports the allele frequencies. If `conditional`,
/// replicates keep the allele counts.
std::shared_ptr<Model> hardy_weinberg(std::size_t alleles, bool conditional = false);

/// The females AA, Aa and aa, and the males A and a. Reports the allele frequencies. If
/// `conditional`, replicates keep the allele counts and the number of each sex.
std::shared_ptr<Model> x_linked_hardy_weinberg(bool conditional = false);

/// A square table, row by row, with p(i, j) = p(j, i).
std::shared_ptr<Model> symmetry(std::size_t side);

/// The same, with replicates that keep the sum of each pair of cells.
std::shared_ptr<Model> conditional_symmetry(std::size_t side);

enum class FixedMargins { none, rows, both };

/// A two-way table, row by row. Reports the row probabilities, then the column probabilities.
std::shared_ptr<Model> independence(std::size_t rows, std::size_t columns,
                                    FixedMargins fixed = FixedMargins::none);

/// A hierarchical model of a table of this shape, row-major, that fits the margins of each set of
/// axes. `zeros` is empty, or is not 0 in the impossible cells. Reports each margin's shares of the
/// draws, with its axes in ascending order.
std::shared_ptr<Model> log_linear(const std::vector<std::size_t>& shape,
                                  const std::vector<std::vector<std::size_t>>& margins,
                                  std::span<const double> zeros = {});

/// So many tables of `model`, one after another, each with its own total and fit. Reports their
/// parameters in turn. An open tail gets no more bins than `model` has.
std::shared_ptr<Model> stratified(std::shared_ptr<const Model> model, std::size_t strata);

/// `model`, fitted to the counts sorted in descending order. A model that estimates nothing is
/// sorted too.
std::shared_ptr<Model> ranked(std::shared_ptr<const Model> model);

/// `head` bins that are fitted exactly, followed by the bins of `rest`. Reports the head's
/// probabilities, then the parameters of `rest`.
std::shared_ptr<Model> free_head(std::size_t head, std::shared_ptr<const Model> rest);

}  // namespace rmsgof
