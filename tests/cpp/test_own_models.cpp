// Models that a user derives: what the methods make of their samplers and of their fits.
#include <algorithm>

#include "check.hpp"
#include "rmsgof/gof.hpp"
#include "rmsgof/models.hpp"
#include "rmsgof/statistics.hpp"
#include "rmsgof/test.hpp"

namespace own_models {
namespace {

using namespace rmsgof;
using Values = std::vector<double>;
using View = std::span<const double>;

/// Independence in a 2 x 2 table. It says nothing of margins.
struct TwoByTwo : Model {
  TwoByTwo() : Model(4, 0) {}

  static Values rows(View c) { return {c[0] + c[1], c[2] + c[3]}; }
  static Values columns(View c) { return {c[0] + c[2], c[1] + c[3]}; }

  void fit(View c, View, std::span<double> expected, std::span<double>) const override {
    const double total = std::max(c[0] + c[1] + c[2] + c[3], 1.0);
    for (std::size_t i = 0; i < 4; ++i) expected[i] = rows(c)[i / 2] * columns(c)[i % 2] / total;
  }
};

template <class Make>
struct Conditioned : TwoByTwo {
  explicit Conditioned(Make maker) : make(maker) {}
  std::unique_ptr<Sampler> sampler(View counts, View, Sampling, std::uint64_t) const override {
    return make(rows(counts), columns(counts));
  }
  Make make;
};

/// A user's own class, of which the library can know nothing.
struct Opaque : Sampler {
  explicit Opaque(std::unique_ptr<Sampler> real) : Sampler(4), inner(std::move(real)) {}
  void draw(Stream& stream, SamplerScratch& scratch, std::span<double> counts) const override {
    inner->draw(stream, scratch, counts);
  }
  std::unique_ptr<Sampler> inner;
};

const Values kTea{3, 1, 1, 3};
// Of the 70 ways to choose four cups of eight, 1 + 16 + 16 + 1 are as far from even.
constexpr double kFisher = 34.0 / 70;

void check_estimates(const TestResult& result, double truth) {
  CHECK_NEAR(result.pvalue, truth, 5 * result.standard_error + 1e-12);
}

void check_simulation_and_default(const Model& model, double truth) {
  for (const TestMethod method : {TestMethod::monte_carlo, TestMethod::automatic}) {
    check_estimates(test(kTea, model, *power_divergence(1), {.method = method, .replicates = 4999}),
                    truth);
  }
}

TEST(an_exact_test_keeps_the_margins_that_a_built_in_sampler_keeps) {
  const Conditioned model(
      [](View rows, View columns) { return fixed_margins_sampler(rows, columns); });
  CHECK_NEAR(exact_test(kTea, model, *power_divergence(1)).pvalue, kFisher, 1e-13);
  check_simulation_and_default(model, kFisher);
}

TEST(an_exact_test_refuses_a_sampler_that_it_cannot_see_into) {
  const Conditioned model([](View rows, View columns) {
    return std::make_unique<Opaque>(fixed_margins_sampler(rows, columns));
  });
  CHECK_THROWS(std::invalid_argument, exact_test(kTea, model, *power_divergence(1)));
  check_simulation_and_default(model, kFisher);
}

TEST(a_sampler_may_declare_what_it_keeps) {
  const Conditioned model([](View rows, View columns) {
    auto sampler = std::make_unique<Opaque>(fixed_margins_sampler(rows, columns));
    sampler->declare_kept_margins({.rows = 2, .columns = 2, .all_fixed = true});
    return sampler;
  });
  CHECK_NEAR(exact_test(kTea, model, *power_divergence(1)).pvalue, kFisher, 1e-13);
}

TEST(fixed_rows_are_not_taken_for_a_fixed_total) {
  const Conditioned model(
      [](View rows, View columns) { return fixed_rows_sampler(rows, columns, 1); });
  // Two binomials of four fair trials. Pearson's statistic reaches 2 if they differ by 2 or more.
  const double truth = 2 * (28.0 + 8 + 1) / 256;
  check_simulation_and_default(model, truth);
  CHECK_THROWS(std::invalid_argument, exact_test(kTea, model, *power_divergence(1)));
}

TEST(a_fit_that_runs_out_of_steps_is_noted_on_its_own_row) {
  struct Stalling : TwoByTwo {
    void fit(View c, View guess, std::span<double> e, std::span<double> p) const override {
      TwoByTwo::fit(c, guess, e, p);
      if (c[0] == 50) report_step_limit();
    }
  } const model;
  Values counts;
  for (std::size_t row = 0; row < 300; ++row) {
    counts.insert(counts.end(), {row % 7 == 3 ? 50.0 : 3.0, 1, 1, 3});
  }
  const auto statistic = rms();
  const Statistic* const list[] = {statistic.get()};
  for (const unsigned threads : {1u, 3u}) {
    const auto results =
        test({4, counts, &model}, list,
             {.method = TestMethod::monte_carlo, .replicates = 9, .threads = threads});
    for (std::size_t row = 0; row < 300; ++row) {
      CHECK(std::ranges::count(results[row].notes, TestNote::Kind::step_limit, &TestNote::kind) ==
            (row % 7 == 3));
    }
  }
}

TEST(an_outer_model_refuses_an_inner_one_that_fixes_margins) {
  CHECK_THROWS(std::invalid_argument, ranked(independence(2, 2, FixedMargins::both)));
  CHECK_THROWS(std::invalid_argument, free_head(1, hardy_weinberg(2, true)));
}

}  // namespace
}  // namespace own_models
