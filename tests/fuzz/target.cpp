// Calls the C++ entry points with arbitrary arguments. Each must refuse them with
// std::invalid_argument, or answer with a probability; sanitizers watch for everything else.
// Arguments that were built to be valid must be answered.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "input.hpp"
#include "outcomes.hpp"
#include "rmsgof/chi2.hpp"
#include "rmsgof/entropic.hpp"
#include "rmsgof/exact.hpp"
#include "rmsgof/fit_quantity.hpp"
#include "rmsgof/gof.hpp"
#include "rmsgof/limit_law.hpp"
#include "rmsgof/linalg.hpp"
#include "rmsgof/models.hpp"
#include "rmsgof/runtime.hpp"
#include "rmsgof/sparse.hpp"
#include "rmsgof/statistics.hpp"
#include "rmsgof/table_limits.hpp"
#include "rmsgof/test.hpp"

void insist(bool holds, const char* claim) {
  if (holds) return;
  std::fprintf(stderr, "broken: %s\n", claim);
  std::abort();
}

namespace {

using namespace rmsgof;
using Values = std::vector<double>;

struct TookTooLong {};

void insist_on_probability(double log_p) { insist(log_p <= 1e-12, "a probability lies in [0, 1]"); }

double total_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

std::shared_ptr<Model> any_model(Input& in, int depth = 0);

std::shared_ptr<Model> any_structured_model(Input& in, Window window, std::optional<double> first,
                                            std::optional<double> second, int depth) {
  const std::size_t side = in.one_in(16) ? 0 : 1 + in.below(4);
  const bool careless = in.one_in(8);
  switch (in.below(depth < 2 ? 8 : 6)) {
    case 0:
      return conditional_poisson_model(window.bins);
    case 1:
      return conditional_symmetry(side);
    case 2:
      return x_linked_hardy_weinberg(in.one_in(2));
    case 3:
      return beta_binomial_model(
          window, static_cast<double>(careless ? in.size() : window.first + window.bins), first,
          second);
    case 4:
      return power_law(window.bins, first && !careless ? 1 + *first : first,
                       careless       ? second
                       : in.one_in(2) ? std::optional<double>(side)
                                      : std::nullopt);
    case 5: {
      const std::vector<std::size_t> shape{side, 2, 1 + in.below(3)};
      std::vector<std::vector<std::size_t>> margins(in.below(4));
      for (auto& axes : margins) {
        const std::size_t axis = in.below(3);
        axes = {axis, careless ? in.below(4) : (axis + 1) % 3};
      }
      if (!careless) margins.push_back({in.below(3)});
      Values zeros = in.one_in(3) ? in.counts(2 * side * shape[2]) : Values{};
      for (double& mark : zeros) mark = careless ? mark : mark == 1;
      return log_linear(shape, margins, zeros);
    }
    default:
      return stratified(any_model(in, depth + 1), side);
  }
}

std::shared_ptr<Model> any_model(Input& in, int depth) {
  const std::size_t bins = in.size(), side = in.below(6);
  const Window window{bins, static_cast<Tail>(in.below(3)), in.one_in(3) ? in.size() : 0};
  const std::optional<double> first = in.maybe(), second = in.maybe();
  if (in.one_in(4)) return any_structured_model(in, window, first, second, depth);
  switch (in.below(depth < 2 ? 12 : 10)) {
    case 0: {
      const Values features = in.weights(bins * (1 + in.below(3)), true);
      return exponential_family(features, in.one_in(2) ? Values(bins) : in.weights(bins, true));
    }
    case 1:
      return poisson_model(window, first);
    case 2:
      return geometric_model(window, first);
    case 3:
      return binomial_model(window, second.value_or(static_cast<double>(in.size())), first);
    case 4:
      return negative_binomial_model(window, first, second);
    case 5:
      return hardy_weinberg(side, in.one_in(2));
    case 6:
      return symmetry(side);
    case 7:
      return independence(side, 1 + bins % 5, static_cast<FixedMargins>(in.below(3)));
    case 8: {
      std::vector<std::size_t> starts{in.one_in(12) ? in.size() : window.first};
      while (starts.size() < side) starts.push_back(starts.back() + in.below(bins / side + 3));
      return grouped_count_law(window, starts, in.one_in(4) && first ? -*first : first, second);
    }
    case 10:
      return ranked(any_model(in, depth + 1));
    case 11:
      return free_head(side, any_model(in, depth + 1));
    default:
      return fixed_model(in.weights(bins));
  }
}

std::shared_ptr<Statistic> any_statistic(Input& in, std::size_t bins, int depth = 0) {
  const std::size_t size = in.below(12), choice = in.below(3);
  switch (in.below(depth == 0 ? 21 : 19)) {
    case 0:
      return rms(in.weights(bins));
    case 1:
      return power_divergence(in.number() - 2);
    case 2:
      return power_divergence(1 - static_cast<double>(size % 7) / 2);
    case 3:
      return negative_log_likelihood(static_cast<Sampling>(choice % 2));
    case 4:
      return choice == 0 ? kuiper() : kolmogorov_smirnov();
    case 5:
      return cramer_von_mises();
    case 6:
      return le_cam();
    case 7:
      return symmetric_g();
    case 8:
      return zelterman();
    case 9:
      return centered_pearson();
    case 10:
      return profile();
    case 11:
      return soft_clustered(size);
    case 12:
      return linked_pearson();
    case 13:
      return entropic_chi_square(MomentEstimator::plug_in);
    case 14:
      return entropic_chi_square(MomentEstimator::unbiased);
    case 15:
      return entropic_heuristic();
    case 16:
      return size % 4 == 0 ? cochran_mantel_haenszel(1 + choice, 1 + size / 4) : rms();
    case 19: {
      const auto moments = static_cast<Moments>(in.below(3));
      const auto by = static_cast<Grouping>(choice);
      const auto bandwidth = by == Grouping::gamma ? in.maybe() : std::nullopt;
      return grouped(any_statistic(in, bins, 1), size, by, moments, bandwidth);
    }
    case 20: {
      const double rate = in.number();
      return smoothed(any_statistic(in, bins, 1), rate, size);
    }
    default:
      return rms();
  }
}

Run any_run(Input& in) {
  return {.seed = {in.below(256), 0},
          .replicates = in.one_in(16) ? 2500 : in.below(100),
          .stop_after = in.one_in(3) ? in.below(20) : 0,
          .threads = static_cast<unsigned>(in.below(4))};
}

void test_one_table(Input& in) {
  const auto model = any_model(in);
  const Values counts = in.counts(model->bins());
  const auto statistic = any_statistic(in, model->bins());
  const TestResult result =
      in.one_in(3)
          ? asymptotic_rms_test(counts, *model, in.one_in(3) ? in.weights(counts.size()) : Values{})
          : monte_carlo_test(counts, *model, *statistic, any_run(in));
  insist_on_probability(result.log_pvalue);
  // A result leaves out the bins that the model added.
  const bool whole = model->tail_kind() != Tail::open && counts.size() == model->bins();
  const double excess = total_of(result.expected) / total_of(counts) - 1;
  insist(excess < 1e-9 && (excess > -1e-9 || !whole), "a fit keeps the total");
  insist(std::ranges::none_of(result.parameters, [](double x) { return std::isnan(x); }),
         "no estimate is NaN");
}

void test_any_batch(Input& in) {
  const std::shared_ptr<Model> model = in.one_in(3) ? nullptr : any_model(in);
  const std::size_t bins = model && !in.one_in(16) ? model->bins() : in.size();
  const std::size_t rows = in.below(4);
  const Values counts = in.counts(rows * bins);
  const Values weights =
      model && !in.one_in(16) ? Values{} : in.weights(in.one_in(2) ? bins : rows * bins);
  const auto first = any_statistic(in, bins),
             second = in.one_in(2) ? any_statistic(in, bins) : rms();
  const Statistic* const both[] = {first.get(), second.get()};
  const StatisticList statistics(both, 1 + in.below(2));
  const Run run = any_run(in);
  const TestOptions options{
      .method = static_cast<TestMethod>(in.below(5)),
      .sampling = in.one_in(3) ? Sampling::poisson : Sampling::multinomial,
      .replicates = run.replicates,
      .stop_after = run.stop_after,
      .seed = run.seed,
      .threads = run.threads,
      .alternative = static_cast<Alternative>(in.one_in(bins <= 4 ? 4 : 32) ? in.below(3) : 0),
      .mid_p = in.one_in(4)};
  const TestBatch batch{bins, counts, model.get(), weights};
  fit_quantity(batch, static_cast<FitQuantity>(in.below(5)), options.sampling);
  const double seconds = plan_test(batch, statistics, options).seconds;
  insist(seconds >= 0, "a plan takes time");
  if (std::isfinite(seconds) && seconds > 0.003) throw TookTooLong{};
  for (const TestResult& result : test(batch, statistics, options)) {
    insist_on_probability(result.log_pvalue);
    insist(!std::isnan(result.statistic), "no statistic is NaN");
  }
}

void run_an_experiment(Input& in) {
  const std::shared_ptr<Model> model = in.one_in(2) ? any_model(in) : nullptr;
  const std::size_t bins = model ? model->bins() : in.size(), rows = 1 + in.below(3);
  Values counts = in.counts(rows * bins), expected = in.weights(in.one_in(2) ? bins : rows * bins);
  Values parameters(model ? rows * model->parameter_count() : 0);
  if (model && !in.one_in(8)) {
    expected.resize(counts.size());
    fit_tables(*model, counts, expected, parameters);
  } else if (in.one_in(2)) {
    parameters = in.weights(parameters.size(), true);
  }
  const auto statistic = any_statistic(in, bins);
  const Experiment experiment{{bins, counts, expected},
                              model.get(),
                              parameters,
                              {statistic.get()},
                              in.one_in(3) ? Sampling::poisson : Sampling::multinomial};
  Values values(rows), thresholds(rows);
  score_tables(*statistic, experiment.tables, values);
  tie_thresholds(*statistic, experiment.tables, model ? model->fit_error() : kRoundingError, values,
                 thresholds);
  for (std::size_t row = 0; row < rows; ++row)
    insist(thresholds[row] <= values[row], "a table reaches its own value");
  if (in.one_in(2)) {
    std::vector<Tally> tallies(rows);
    return count_reaching(experiment, any_run(in), thresholds, tallies);
  }
  const ExactSize size = exact_size(experiment);
  if (std::isfinite(size.steps) && size.steps + 1000 * size.listed > 3e6) return;
  exact_log_pvalues(experiment, thresholds, values, 2);
  std::ranges::for_each(values, insist_on_probability);
}

void draw_some_tables(Input& in) {
  const Values weights = in.weights(in.size()), totals = in.counts(1 + in.below(4));
  const std::uint64_t hint = std::uint64_t{1} << in.below(22);
  const std::size_t kind = in.below(4);
  const auto sampler = kind == 0   ? multinomial_sampler(weights, total_of(totals), hint)
                       : kind == 1 ? fixed_rows_sampler(totals, weights, hint)
                       : kind == 2
                           ? fixed_margins_sampler(totals, Values(totals.rbegin(), totals.rend()))
                           : poisson_sampler(weights, hint);
  Values counts(sampler->bins() * 40);
  draw_tables(*sampler, {1, 2}, counts);
  const auto last = std::span(counts).last(sampler->bins());
  insist(std::ranges::min(counts) >= 0, "no count is negative");
  insist(kind == 3 || total_of(last) == total_of(totals), "a sampler keeps the total");
}

void query(const Law& law, Input& in) {
  const double x =
      in.one_in(2) && std::isfinite(law.mean()) ? law.mean() * in.positive() : in.number();
  const Tails tails = law.tails(x);
  insist_on_probability(tails.lower.log);
  insist_on_probability(tails.upper.log);
  if (in.one_in(4)) insist(!std::isnan(law.density(x).log), "a density is not NaN");
  if (in.one_in(4)) insist(!std::isnan(law.isf(1 / (1 + in.number()))), "a quantile is not NaN");
}

void query_a_law(Input& in) {
  const std::size_t size = in.size();
  const auto optional = [&](std::size_t count, bool signs) {
    return in.one_in(2) ? in.weights(count, signs) : Values{};
  };
  const Values first = in.weights(size, in.one_in(8)), second = optional(size, false),
               x{in.number()};
  switch (in.below(8)) {
    case 0:
      return insist_on_probability(chi2_logsf(x[0], in.number()));
    case 1:
      return insist_on_probability(independence_logsf(x, first, second)[0].log);
    case 2:
      return insist_on_probability(hardy_weinberg_logsf(x, in.weights(in.below(9)))[0].log);
    case 3:
      return insist_on_probability(symmetry_logsf(x, in.weights(9), optional(9, false))[0].log);
    case 4: {
      const Values scores = optional(size * in.below(4), true);
      const LimitProblem problem{first, scores, second, in.one_in(2)};
      if (in.one_in(3)) {
        const ShiftedLimitLaw shifted(problem, in.weights(size, true));
        return insist_on_probability(shifted.upper_tail(x[0], in.number()).log);
      }
      const LimitLaw law(problem);
      if (in.one_in(4)) insist(total_of(law.weights()) >= 0, "variances are not negative");
      return query(law, in);
    }
    default: {
      const Values shifts = optional(size, false);
      return query(WeightedChi2(first, second, shifts, static_cast<Contour>(in.below(3))), in);
    }
  }
}

void diagonalise(Input& in) {
  const std::size_t size = in.one_in(4) ? 17 + in.below(4) : in.below(7);
  Values matrix = in.weights(size * size, true);
  // Semidefinite matrices have a route of their own.
  if (size > 7 && matrix.size() == size * size) {
    const Values factor = std::exchange(matrix, Values(size * size));
    for (std::size_t k = 0, rank = 1 + in.below(size); k < rank; ++k) {
      for (std::size_t i = 0; i < matrix.size(); ++i)
        matrix[i] += factor[k * size + i / size] * factor[k * size + i % size];
    }
  }
  for (std::size_t i = 0; i < matrix.size() && matrix.size() == size * size; ++i) {
    matrix[i] = matrix[i % size * size + i / size];
  }
  insist(std::ranges::is_sorted(jacobi_eigh(matrix, size).values), "eigenvalues ascend");
}

}  // namespace

std::span<FuzzCall> fuzz_calls() {
  static FuzzCall calls[] = {
      {"a valid batch", test_a_valid_batch, 0}, {"one table", test_one_table, 0.41},
      {"any batch", test_any_batch, 0.5},       {"an experiment", run_an_experiment, 0.62},
      {"a sampler", draw_some_tables, 0.13},    {"a law", query_a_law, 0.31},
      {"a matrix", diagonalise, 0.04}};
  return calls;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  Input in({data, size});
  FuzzCall& call = fuzz_calls()[in.below(fuzz_calls().size())];
  // Long calls are cut short, which also tries out unwinding from every checkpoint.
  const InterruptScope scope([] { throw TookTooLong{}; });
  ++call.made;
  try {
    call.run(in);
    ++call.answered;
  } catch (const std::invalid_argument& refusal) {
    insist(call.most_refused > 0, refusal.what());
    ++call.refused;
  } catch (const TookTooLong&) {
  }
  return 0;
}
