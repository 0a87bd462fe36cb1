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

/// Genotypes, as the lower triangle row by row. Reports the allele frequencies. If `conditional`,
/// replicates keep the allele counts.
std::shared_ptr<Model> hardy_weinberg(std::size_t alleles, bool conditional = false);

/// A square table, row by row, with p(i, j) = p(j, i).
std::shared_ptr<Model> symmetry(std::size_t side);

enum class FixedMargins { none, rows, both };

/// A two-way table, row by row. Reports the row probabilities, then the column probabilities.
std::shared_ptr<Model> independence(std::size_t rows, std::size_t columns,
                                    FixedMargins fixed = FixedMargins::none);

/// `model`, fitted to the counts sorted in descending order. A model that estimates nothing is
/// sorted too.
std::shared_ptr<Model> ranked(std::shared_ptr<const Model> model);

/// `head` bins that are fitted exactly, followed by the bins of `rest`. Reports the head's
/// probabilities, then the parameters of `rest`.
std::shared_ptr<Model> free_head(std::size_t head, std::shared_ptr<const Model> rest);

}  // namespace rmsgof
