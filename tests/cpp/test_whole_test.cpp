// `test`: its rules, refusals and notes, on batches, several statistics and either sampling.
#include <algorithm>

#include "check.hpp"
#include "rmsgof/chi2.hpp"
#include "rmsgof/fit_quantity.hpp"
#include "rmsgof/gof.hpp"
#include "rmsgof/limit.hpp"
#include "rmsgof/models.hpp"
#include "rmsgof/sparse.hpp"
#include "rmsgof/statistics.hpp"
#include "rmsgof/test.hpp"

namespace whole_test {
namespace {

using namespace rmsgof;
using Values = std::vector<double>;
using Kind = TestNote::Kind;

constexpr TestMethod kMethods[] = {TestMethod::automatic, TestMethod::asymptotic,
                                   TestMethod::monte_carlo, TestMethod::exact,
                                   TestMethod::rare_event};

bool has_note(const TestResult& result, Kind kind) {
  return std::ranges::count(result.notes, kind, &TestNote::kind) == 1;
}

bool same(const TestResult& a, const TestResult& b) {
  return a.statistic == b.statistic && a.log_pvalue == b.log_pvalue && a.method == b.method &&
         a.replicates == b.replicates && a.expected == b.expected && a.parameters == b.parameters &&
         a.notes.size() == b.notes.size();
}

TEST(given_probabilities_are_ranked_with_the_counts) {
  // The sum over all 176,851 tables, of those whose sorted counts are as far from 40, 30, 20, 10.
  const Values expected{40, 30, 20, 10};
  Values log_factorial(101);
  for (int k = 1; k <= 100; ++k) log_factorial[k] = log_factorial[k - 1] + std::log(k);
  double truth = 0;
  for (int a = 0; a <= 100; ++a) {
    for (int b = 0; a + b <= 100; ++b) {
      for (int c = 0; a + b + c <= 100; ++c) {
        int table[] = {a, b, c, 100 - a - b - c};
        double log_p = log_factorial[100], squares = 0;
        for (int i = 0; i < 4; ++i)
          log_p += table[i] * std::log(expected[i] / 100) - log_factorial[table[i]];
        std::sort(table, table + 4);
        for (int i = 0; i < 4; ++i)
          squares += (table[3 - i] - expected[i]) * (table[3 - i] - expected[i]);
        if (squares >= 500) truth += std::exp(log_p);
      }
    }
  }
  CHECK_NEAR(truth, 9.86e-5, 1e-7);
  const auto result = exact_test(Values(4, 25), *ranked(fixed_model(Values{2, 1, 4, 3})), *rms());
  CHECK_NEAR(result.pvalue, truth, 1e-14);
  CHECK_NEAR(result.expected[0], 40, 1e-12);
}

TEST(a_hit_in_an_impossible_bin_needs_no_enumeration) {
  Values weights(1000, 1);
  weights[617] = 0;
  for (const auto& statistic :
       {power_divergence(1), power_divergence(0), negative_log_likelihood()}) {
    for (const TestMethod method : {TestMethod::exact, TestMethod::automatic}) {
      const auto result =
          test(Values(1000, 3), *fixed_model(weights), *statistic, {.method = method});
      CHECK(result.pvalue == 0 && result.method == TestMethod::exact);
      CHECK(has_note(result, Kind::impossible_bin) && result.notes[0].bin == 617);
    }
  }
}

TEST(statistics_that_an_empty_bin_makes_infinite_refuse_an_endless_tail) {
  const Values seen{109, 65, 22, 3, 1};
  Values padded = seen;
  padded.resize(40);
  for (const auto& statistic : {power_divergence(-2), power_divergence(-1), symmetric_g()}) {
    for (const TestMethod method : kMethods) {
      CHECK_THROWS(std::invalid_argument,
                   test(seen, *poisson_model({5, Tail::open}), *statistic, {.method = method}));
      CHECK_THROWS(std::invalid_argument,
                   test(padded, *poisson_model({40}), *statistic, {.method = method}));
    }
    const auto pooled = test(seen, *poisson_model({5}), *statistic, {.replicates = 99});
    CHECK(std::isfinite(pooled.statistic));
  }
}

TEST(a_large_symmetric_table_has_its_limits) {
  // Every pair holds 200, so the RMS statistic is Bowker's times 100 / draws.
  constexpr std::size_t kSide = 80;
  Values counts(kSide * kSide, 100);
  double bowker = 0;
  for (std::size_t i = 0; i < kSide; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const auto gap = static_cast<double>((i + 2 * j) % 13);
      counts[i * kSide + j] += gap;
      counts[j * kSide + i] -= gap;
      bowker += 4 * gap * gap / 200;
    }
  }
  const double freedom = kSide * (kSide - 1) / 2, truth = chi2_logsf(bowker, freedom);
  CHECK(-5 < truth && truth < -0.01);
  CHECK_NEAR(asymptotic_rms_test(counts, *symmetry(kSide)).log_pvalue, truth, 1e-9);
  const auto pearson =
      test(counts, *symmetry(kSide), *power_divergence(1), {.method = TestMethod::asymptotic});
  CHECK_NEAR(pearson.log_pvalue, truth, 1e-9);
  CHECK(pearson.degrees_of_freedom == freedom);
}

TEST(a_fit_on_the_boundary_is_noted) {
  const Values narrow{10, 60, 20, 2}, wide{156, 63, 29, 14};
  for (const Tail tail : {Tail::open, Tail::pooled}) {
    const auto model = negative_binomial_model({4, tail});
    const auto limit = asymptotic_rms_test(narrow, *model);
    CHECK(std::isinf(limit.parameters[0]));
    CHECK(has_note(limit, Kind::boundary_fit) && has_note(limit, Kind::poor_limit));
    CHECK(
        has_note(monte_carlo_test(narrow, *model, *rms(), {.replicates = 9}), Kind::boundary_fit));
    CHECK(asymptotic_rms_test(wide, *model).notes.empty());
  }
}

// In a test, the caveat about small cells hides this guard.
TEST(pearsons_limit_does_not_hold_below_one_expected_count) {
  const auto pearson = power_divergence(1);
  for (const double least : {0.99, 1.01}) {
    Values expected(2000, 1e6);
    expected[0] = least;
    const Geometry geometry({.counts = expected, .expected = expected});
    CHECK(pearson->asymptotic_limit(geometry)->holds() == (least > 1));
  }
}

TEST(poisson_sampling_leaves_the_total_free) {
  const Values counts{9, 1}, means{4, 3};
  const auto pearson = power_divergence(1);
  const Statistic* const list[] = {pearson.get()};
  const auto by = [&](TestMethod method) {
    return test({2, counts, nullptr, means}, list,
                {.method = method, .sampling = Sampling::poisson, .replicates = 19'999})[0];
  };
  const auto value = [](double a, double b) {
    return (a - 4) * (a - 4) / 4 + (b - 3) * (b - 3) / 3;
  };
  double truth = 0;
  for (double a = 0; a < 60; ++a) {
    for (double b = 0; b < 60; ++b) {
      if (value(a, b) < value(9, 1) - 1e-9) continue;
      truth +=
          std::exp(-7) * std::pow(4, a) / std::tgamma(a + 1) * std::pow(3, b) / std::tgamma(b + 1);
    }
  }
  CHECK_NEAR(by(TestMethod::exact).pvalue, truth, 1e-13);
  const TestResult simulated = by(TestMethod::monte_carlo), limit = by(TestMethod::asymptotic);
  CHECK_NEAR(simulated.pvalue, truth, 5 * simulated.standard_error);
  CHECK(limit.degrees_of_freedom == 2);
  CHECK_NEAR(limit.log_pvalue, -value(9, 1) / 2, 1e-13);
}

TEST(a_batch_and_a_list_of_statistics_give_what_each_gives_alone) {
  const Values counts{5, 1, 3, 2, 0, 7, 1, 1, 2, 2, 2, 9};
  const auto first = rms(), second = power_divergence(0);
  const Statistic* const list[] = {first.get(), second.get()};
  for (const auto& model :
       {fixed_model(Values{1, 2, 3, 4}), independence(2, 2), poisson_model({4})}) {
    for (const TestMethod method : kMethods) {
      TestOptions options{.method = method, .replicates = 299, .seed = {3, 4}, .threads = 2};
      const auto results = test({4, counts, model.get()}, list, options);
      CHECK(results.size() == 6);
      for (std::size_t i = 0; i < results.size(); ++i) {
        options.first_row = i / 2;
        const auto row = std::span(counts).subspan(i / 2 * 4, 4);
        CHECK(same(results[i], test(row, *model, *list[i % 2], options)));
      }
    }
  }
}

TEST(parts_that_run_elsewhere_and_out_of_order_change_nothing) {
  struct Backwards : PartRunner {
    Backwards(const TestBatch& tables, StatisticList list) : batch(tables), statistics(list) {}
    unsigned workers() const override { return 3; }
    void run(std::span<SimulationPart> parts) override {
      for (std::size_t i = parts.size(); i-- > 0; ++done) {
        run_part(batch, statistics, Sampling::multinomial, parts[i]);
      }
    }
    TestBatch batch;
    StatisticList statistics;
    std::size_t done = 0;
  };
  const Values counts{15, 4, 9, 12, 7, 7, 3, 5};
  const auto model = independence(2, 2);
  const auto first = rms(), second = power_divergence(0);
  const Statistic* const list[] = {first.get(), second.get()};
  const TestBatch batch{4, counts, model.get()};
  for (const std::uint64_t stop_after : {0, 70}) {
    TestOptions options{
        .method = TestMethod::monte_carlo, .replicates = 5000, .stop_after = stop_after};
    const auto local = test(batch, list, options);
    Backwards runner(batch, list);
    RunProgress progress;
    options.runner = &runner;
    options.progress = &progress;
    CHECK(std::ranges::equal(test(batch, list, options), local, same));
    CHECK(runner.done > 2 && progress.tables == 2);
    CHECK(stop_after > 0 || progress.replicates == 10'000);
  }
}

TEST(one_side_and_mid_p_on_the_tea_tasting_table) {
  // Of the 70 ways, 1 has four cups right and 16 have three.
  const Values cups{3, 1, 1, 3};
  const auto fisher = independence(2, 2, FixedMargins::both);
  TestOptions options{.alternative = Alternative::greater};
  CHECK_NEAR(test(cups, *fisher, *rms(), options).pvalue, 17.0 / 70, 1e-13);
  options.mid_p = true;
  CHECK_NEAR(test(cups, *fisher, *rms(), options).pvalue, 9.0 / 70, 1e-13);
  // Two strata: 1 + 2 * 16 + 16^2 + 2 * 36 ways to have six or more right.
  options.mid_p = false;
  const Values twice{3, 1, 1, 3, 3, 1, 1, 3};
  CHECK_NEAR(test(twice, *stratified(fisher, 2), *rms(), options).pvalue, 361.0 / 4900, 1e-13);
}

TEST(a_fit_has_its_quantities) {
  const Values counts{30, 10, 20, 40};
  const auto model = independence(2, 2, FixedMargins::none);
  const TestBatch batch{4, counts, model.get()};
  CHECK(fit_quantity(batch, FitQuantity::degrees_of_freedom).values == Values{1});
  // expected (1 - row share) (1 - column share)
  CHECK_NEAR(fit_quantity(batch, FitQuantity::residual_variances).values[0], 20 * 0.6 * 0.5, 1e-12);
}

TEST(tables_in_lanes_are_fitted_as_rows_are) {
  for (const auto& model :
       {independence(3, 2, FixedMargins::none), independence(2, 3, FixedMargins::rows),
        hardy_weinberg(3, false), log_linear(std::vector<std::size_t>{3, 2}, {{0}, {1}}, {})}) {
    Values lanes(6 * kLaneTables), fitted(lanes.size()), row(6), expected(6);
    Values parameters(model->parameter_count());
    for (std::size_t i = 0; i < lanes.size(); ++i) lanes[i] = static_cast<double>(i * i % 7);
    CHECK(model->fit_lanes(lanes, {}, fitted));
    for (std::size_t table = 0; table < kLaneTables; ++table) {
      for (std::size_t bin = 0; bin < 6; ++bin) row[bin] = lanes[bin * kLaneTables + table];
      model->fit(row, {}, expected, parameters);
      for (std::size_t bin = 0; bin < 6; ++bin)
        CHECK_NEAR(fitted[bin * kLaneTables + table], expected[bin], 1e-13);
    }
  }
}

}  // namespace
}  // namespace whole_test
