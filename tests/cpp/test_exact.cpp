#include <cmath>
#include <vector>

#include "check.hpp"
#include "rmsgof/exact.hpp"
#include "rmsgof/gof.hpp"
#include "rmsgof/models.hpp"
#include "rmsgof/runtime.hpp"
#include "rmsgof/statistics.hpp"

using namespace rmsgof;
using Values = std::vector<double>;

namespace {

// Far from convex, and negative in places.
struct Wavy final : AdditiveStatistic {
  double term(std::size_t bin, double count, double expected) const override {
    return std::sin(count * (expected + static_cast<double>(bin)));
  }
};

// Hides that a statistic is additive, so that every table is listed.
struct Opaque final : Statistic {
  explicit Opaque(const Statistic& statistic) : inner(statistic) {}
  void score(const Tables& tables, std::span<double> values) const override {
    inner.score(tables, values);
  }
  const Statistic& inner;
};

void check_against_listing(const Values& counts, const Model& model, const Statistic& statistic) {
  CHECK_NEAR(exact_test(counts, model, statistic).log_pvalue,
             exact_test(counts, model, Opaque(statistic)).log_pvalue, 1e-11);
}

}  // namespace

TEST(exact_tests_match_closed_forms) {
  const auto nll = negative_log_likelihood();
  CHECK_NEAR(exact_test(Values{2, 2, 2}, *hardy_weinberg(2, true), *nll).pvalue, 37.0 / 77, 1e-14);
  CHECK_NEAR(exact_test(Values{2000, 0, 0, 0}, *fixed_model(Values(4, 1)), *rms()).log_pvalue,
             -1999 * std::log(4), 1e-10);
}

TEST(exact_tests_agree_with_listing_for_any_additive_statistic) {
  const Wavy wavy;
  const auto g = power_divergence(0);
  for (const Statistic* statistic : std::vector<const Statistic*>{&wavy, g.get()}) {
    check_against_listing({11, 30}, *fixed_model(Values{1, 2}), *statistic);
    check_against_listing({11, 3, 9}, *fixed_model(Values{1, 2, 2}), *statistic);
    check_against_listing({4, 0, 3, 1, 5, 0}, *fixed_model(Values{1, 1, 1, 3, 7, 0}), *statistic);
    check_against_listing({7, 2, 4, 9}, *independence(2, 2, FixedMargins::both), *statistic);
    check_against_listing({3, 1, 4, 1, 5, 0, 2, 6, 1}, *independence(3, 3, FixedMargins::both),
                          *statistic);
    check_against_listing({3, 1, 4, 1, 5, 0}, *independence(2, 3, FixedMargins::rows), *statistic);
    check_against_listing({3, 1, 4, 1, 5, 2}, *hardy_weinberg(3, true), *statistic);
    check_against_listing({3, 1, 4}, *hardy_weinberg(2), *statistic);
  }
}

TEST(exact_tests_check_their_arguments) {
  const Values counts{3, 1}, expected{2, 2}, large(50, 1000);
  const auto statistic = rms();
  const Experiment experiment{{2, counts, expected}, nullptr, {}, {statistic.get()}};
  Values one{0}, two{0, 0};
  CHECK_THROWS(std::invalid_argument, exact_log_pvalues(experiment, two, one));
  CHECK_THROWS(std::invalid_argument, exact_log_pvalues(experiment, Values{NAN}, one));
  CHECK_THROWS(std::invalid_argument, exact_size({{2, counts, expected}}));
  for (const Values& wrong : {Values{0, 0}, Values{2, 3}}) {
    CHECK_THROWS(std::invalid_argument,
                 exact_size({{2, counts, wrong}, nullptr, {}, {statistic.get()}}));
  }
  Values uneven = large;
  for (std::size_t i = 0; i < uneven.size(); i += 2) uneven[i] += 60;
  CHECK_THROWS(TooLarge, exact_test(uneven, *fixed_model(large), *statistic));
}

TEST(an_exact_test_can_be_interrupted) {
  const InterruptScope scope([] { throw std::runtime_error("stop"); });
  const Values counts{3e6, 3e6, 3.01e6};
  CHECK_THROWS(std::runtime_error, exact_test(counts, *fixed_model(Values(3, 1)), *rms()));
}
