// Builds problems that the documentation promises to answer, so that any refusal is a fault.
#include "input.hpp"
#include "outcomes.hpp"
#include "rmsgof/models.hpp"
#include "rmsgof/sparse.hpp"
#include "rmsgof/statistics.hpp"
#include "rmsgof/test.hpp"

namespace {

using namespace rmsgof;

std::vector<double> positive_weights(Input& in, std::size_t size) {
  std::vector<double> weights(size);
  for (double& weight : weights) weight = in.positive(4);
  return weights;
}

/// Null for given weights.
std::shared_ptr<Model> valid_model(Input& in, std::size_t bins, bool may_sort, bool may_condition) {
  const Window window{bins, static_cast<Tail>(in.below(3)), in.below(2)};
  const std::size_t side = 2 + bins % 2;
  switch (in.below(16)) {
    case 0:
      return poisson_model(window, in.one_in(2) ? std::optional(in.positive(4)) : std::nullopt);
    case 1:
      return geometric_model(window);
    case 2:
      return binomial_model(window, static_cast<double>(bins + 2));
    case 3:
      return negative_binomial_model({bins, in.one_in(2) ? Tail::pooled : Tail::truncated});
    case 4: {
      std::vector<std::size_t> starts{0};
      while (starts.size() < bins) starts.push_back(starts.back() + 1 + in.below(3));
      return grouped_count_law({starts.back() + 1, window.tail}, starts, in.below(2));
    }
    case 5:
      return hardy_weinberg(side, may_condition && in.one_in(2));
    case 6:
      return symmetry(side);
    case 7:
      return independence(2, side, static_cast<FixedMargins>(may_condition ? in.below(3) : 0));
    case 8: {
      const auto given = fixed_model(positive_weights(in, bins));
      return may_sort && in.one_in(2) ? ranked(given) : free_head(1, given);
    }
    case 9:
      return beta_binomial_model(window, static_cast<double>(bins + 1));
    case 10:
      return may_condition && in.one_in(2) ? conditional_symmetry(side)
                                           : x_linked_hardy_weinberg(may_condition);
    case 11:
      return may_condition ? conditional_poisson_model(bins) : nullptr;
    case 12:
      return log_linear({2, 2, side}, {{0, 1}, {0, 2}, {1, 1 + in.below(2)}});
    case 13:
      return stratified(
          in.one_in(2)
              ? hardy_weinberg(2, may_condition && in.one_in(2))
              : independence(2, 2, static_cast<FixedMargins>(may_condition ? in.below(3) : 0)),
          side);
    default:
      return nullptr;
  }
}

/// The first three have a limit under every model that does not sort.
std::shared_ptr<Statistic> valid_statistic(std::size_t choice, Sampling sampling) {
  const std::shared_ptr<Statistic> all[] = {rms(),
                                            power_divergence(1),
                                            power_divergence(0),
                                            negative_log_likelihood(sampling),
                                            le_cam(),
                                            kolmogorov_smirnov(),
                                            grouped(power_divergence(0), 2)};
  return all[choice];
}

}  // namespace

void test_a_valid_batch(Input& in) {
  // A search for rare events takes longest, so it comes up least often.
  const auto method = in.one_in(16) ? TestMethod::rare_event : static_cast<TestMethod>(in.below(4));
  const bool limit = method == TestMethod::asymptotic, exact = method == TestMethod::exact;
  const Sampling sampling = in.one_in(3) ? Sampling::poisson : Sampling::multinomial;
  const bool poisson = sampling == Sampling::poisson;
  const std::size_t wanted = 3 + in.below(3), rows = 1 + in.below(3);
  // Under Poisson sampling, an exact test takes given means and a sum over the bins.
  const auto model = exact && poisson ? nullptr : valid_model(in, wanted, !limit, !poisson);
  const std::size_t bins = model ? model->bins() : wanted;
  const std::vector<double> weights = positive_weights(in, model          ? 0
                                                           : in.one_in(2) ? bins
                                                                          : rows * bins);

  // Few draws keep enumeration short. The last bin stays empty, as an open range must.
  std::vector<double> counts(rows * bins);
  for (std::size_t row = 0; row < rows; ++row) {
    counts[row * bins] = 1;
    for (std::size_t left = in.below(exact ? 3 : 12); left > 0; --left) {
      ++counts[row * bins + in.below(bins - 1)];
    }
  }
  std::vector<std::shared_ptr<Statistic>> owned(1 + in.below(3));
  std::vector<const Statistic*> statistics;
  for (auto& statistic : owned) {
    statistic = valid_statistic(in.below(limit || (exact && poisson) ? 3 : 7), sampling);
    statistics.push_back(statistic.get());
  }

  const auto results = test({bins, counts, model.get(), weights}, statistics,
                            {.method = method,
                             .sampling = sampling,
                             .replicates = 1 + in.below(60),
                             .stop_after = in.below(3),
                             .seed = {in.below(256), 0},
                             .threads = static_cast<unsigned>(in.below(3)),
                             .alternative = static_cast<Alternative>(
                                 model && !model->direction().empty() ? in.below(3) : 0),
                             .mid_p = in.one_in(3)});
  insist(results.size() == rows * statistics.size(), "each table and statistic has a result");
  for (const TestResult& result : results) {
    insist(result.pvalue >= 0 && result.pvalue <= 1, "a p-value lies in [0, 1]");
    insist(result.pvalue > 0 || result.method == TestMethod::asymptotic ||
               std::isfinite(result.log_pvalue),
           "a possible table reaches its own value");
    insist(result.method != TestMethod::automatic &&
               (method == TestMethod::automatic || result.method == method),
           "the method that was asked for runs");
  }
}
