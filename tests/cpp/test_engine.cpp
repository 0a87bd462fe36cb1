#include <cmath>
#include <limits>
#include <vector>

#include "check.hpp"
#include "rmsgof/gof.hpp"
#include "rmsgof/models.hpp"
#include "rmsgof/runtime.hpp"
#include "rmsgof/statistics.hpp"

using namespace rmsgof;
using Values = std::vector<double>;

namespace {

const Values kYeast{0, 20, 43, 53, 86, 70, 54, 37, 18, 10, 5, 2, 2};

Values with_open_tail(Values counts) {
  counts.resize(40);
  return counts;
}

struct FirstCount final : Statistic {
  void score(const Tables& tables, std::span<double> values) const override {
    for (std::size_t row = 0; row < values.size(); ++row) values[row] = tables.counts_of(row)[0];
  }
};

struct AbsoluteGaps final : AdditiveStatistic {
  double term(std::size_t, double count, double expected) const override {
    return std::abs(count - expected);
  }
};

struct FailsOnZero final : Statistic {
  void score(const Tables& tables, std::span<double> values) const override {
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (tables.counts_of(row)[0] == 0) throw std::domain_error("zero");
      values[row] = 1;
    }
  }
};

}  // namespace

TEST(cmwc_known_answers) {
  std::vector<std::uint32_t> words(4096);
  for (std::uint32_t i = 0; i < 4096; ++i) words[i] = i;
  Cmwc4096 generator(words, 362436);
  CHECK(generator.next() == 4294604858u);
  for (int i = 2; i < 10000; ++i) generator.next();
  CHECK(generator.next() == 3094592819u);
}

TEST(stream_lanes_follow_the_recurrence) {
  Stream stream({1, 2}, 3, 4);
  Stream::State state = stream.state();
  std::vector<std::uint32_t> words(1 << 14);
  stream.fill(words.data(), words.size());
  for (std::size_t i = 0; i < words.size(); ++i) {
    std::uint32_t& word = state.words[i / Stream::kWidth % Stream::kLag][i % Stream::kWidth];
    std::uint32_t& carry = state.carries[i % Stream::kWidth];
    const std::uint64_t t = std::uint64_t{Stream::kMultiplier} * word + carry;
    carry = static_cast<std::uint32_t>(t / 0xFFFFFFFF);
    word = static_cast<std::uint32_t>(0xFFFFFFFE - t % 0xFFFFFFFF);
    CHECK(words[i] == word);
  }
}

TEST(yeast_counts_match_the_published_values) {
  const Values counts = with_open_tail(kYeast);
  const auto model = poisson_model({.bins = counts.size()});
  const TestResult limit = asymptotic_rms_test(counts, *model);
  CHECK_NEAR(limit.parameters[0], 4.68, 1e-14);
  CHECK_NEAR(limit.pvalue, 0.4901354, 1e-7);
  const TestResult g = monte_carlo_test(counts, *model, *power_divergence(0), {.replicates = 4000});
  CHECK_NEAR(g.pvalue, 0.365, 5 * g.standard_error);
}

TEST(generic_scores_give_the_classical_limits) {
  // Each of these has one degree of freedom, so RMS is a multiple of Pearson's statistic.
  const auto tail = [](double chi2) { return std::erfc(std::sqrt(chi2 / 2)); };
  CHECK_NEAR(asymptotic_rms_test(Values{30, 40, 30}, *hardy_weinberg(2)).pvalue, tail(4), 1e-12);
  CHECK_NEAR(asymptotic_rms_test(Values{9, 12, 4, 7}, *symmetry(2)).pvalue, tail(4), 1e-12);
  CHECK_NEAR(asymptotic_rms_test(Values{30, 10, 20, 20}, *independence(2, 2)).pvalue,
             tail(16.0 / 3), 1e-12);
  CHECK_NEAR(
      asymptotic_rms_test(Values{50, 12, 4}, *free_head(1, fixed_model(Values{1, 1}))).pvalue,
      tail(4), 1e-12);
}

TEST(a_users_statistic_has_its_binomial_tail) {
  const TestResult result = monte_carlo_test(Values{8, 2}, *fixed_model(Values{1, 1}), FirstCount{},
                                             {.replicates = 20'000, .threads = 3});
  CHECK_NEAR(result.pvalue, 56.0 / 1024, 5 * result.standard_error);
}

TEST(a_users_additive_statistic_is_scored_sparsely) {
  // Two draws among 100 equal bins fall together once in 100.
  Values counts(100);
  counts[7] = 2;
  const TestResult result = monte_carlo_test(counts, *fixed_model(Values(100, 1)), AbsoluteGaps{},
                                             {.replicates = 20'000});
  CHECK_NEAR(result.pvalue, 0.01, 5 * result.standard_error);
}

TEST(threads_never_change_a_tally) {
  const auto model = ranked(geometric_model({kYeast.size(), Tail::truncated}));
  for (const std::uint64_t stop_after : {0, 3, 2500}) {
    Run run{.seed = {5, 6}, .replicates = 6000, .stop_after = stop_after};
    const Values counts{9, 20, 3, 1, 12, 7, 4, 2, 1, 0, 0, 1, 0};
    const TestResult alone = monte_carlo_test(counts, *model, *rms(), run);
    run.threads = 5;
    const TestResult together = monte_carlo_test(counts, *model, *rms(), run);
    CHECK(alone.pvalue == together.pvalue && alone.replicates == together.replicates);
  }
}

TEST(recorded_values_are_the_ones_counted) {
  const Values counts{30, 20, 13, 25, 25, 13}, expected{21, 21, 21};
  const auto statistic = rms();
  const Experiment experiment{.tables = {3, counts, expected}, .statistics = {statistic.get()}};
  const Run run{.replicates = 10'000, .threads = 3};
  Values values(2 * run.replicates);
  std::vector<Tally> tallies(2);
  simulate_values(experiment, run, values);
  count_reaching(experiment, run, Values{1, 1}, tallies);
  for (std::size_t i = 0; i < values.size(); ++i)
    tallies[i / run.replicates].reached -= values[i] >= 1;
  CHECK(tallies[0].reached == 0 && tallies[1].reached == 0 && tallies[1].tried == run.replicates);
}

TEST(an_error_on_a_worker_reaches_the_caller) {
  CHECK_THROWS(std::domain_error,
               monte_carlo_test(Values{6, 6}, *fixed_model(Values{1, 1}), FailsOnZero{},
                                {.replicates = 1'000'000, .threads = 4}));
}

TEST(an_interrupt_ends_a_simulation) {
  const InterruptScope scope([] { throw std::runtime_error("stop"); });
  CHECK_THROWS(std::runtime_error,
               monte_carlo_test(Values{6, 6}, *fixed_model(Values{1, 1}), *rms(),
                                {.replicates = kMaxReplicates, .threads = 3}));
}

TEST(bad_input_is_refused) {
  using Refusal = std::invalid_argument;
  const double nan = std::numeric_limits<double>::quiet_NaN();
  const auto model = fixed_model(Values{1, 1});
  for (const Values& counts : {Values{1}, {0, 0}, {-1, 2}, {0.5, 2}, {nan, 2}, {0x1p53, 1}}) {
    CHECK_THROWS(Refusal, monte_carlo_test(counts, *model, *rms()));
  }
  CHECK_THROWS(Refusal, monte_carlo_test(Values{1, 2}, *model, *rms(Values{1, 2, 3})));
  CHECK_THROWS(Refusal, asymptotic_rms_test(Values{1, 2}, *ranked(model)));
  CHECK_THROWS(Refusal, fixed_model(Values{0, 0}));
  CHECK_THROWS(Refusal, poisson_model({.bins = 0}));
  CHECK_THROWS(Refusal, geometric_model({.bins = 3}, 1.0));
  CHECK_THROWS(Refusal, independence(1u << 20, 1u << 20));
  CHECK_THROWS(Refusal, power_divergence(nan));
  CHECK_THROWS(Refusal, fixed_margins_sampler(Values{1, 2}, Values{1, 1}));
  CHECK_THROWS(Refusal, genotype_sampler(Values{1, 2}));
}
