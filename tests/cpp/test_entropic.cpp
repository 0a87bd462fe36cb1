#include <algorithm>
#include <vector>

#include "check.hpp"
#include "rmsgof/entropic.hpp"
#include "rmsgof/simulation.hpp"

using namespace rmsgof;

namespace {

using Doubles = std::vector<double>;
using Orders = std::vector<std::uint64_t>;

double score_of(const Statistic& statistic, const Doubles& counts, const Doubles& expected) {
  double value;
  score_tables(statistic, {counts.size(), counts, expected}, {&value, 1});
  return value;
}

Doubles ramp(std::size_t letters, double draws) {
  Doubles expected(letters);
  const auto size = static_cast<double>(letters);
  for (std::size_t i = 0; i < letters; ++i) {
    expected[i] = 2 * draws * static_cast<double>(i + 1) / (size * (size + 1));
  }
  return expected;
}

}  // namespace

// With q = (3/4, 1/4), eta_2 is 5/8 and its estimates have variance 3 / (16 n).
TEST(entropic_statistics_of_two_letters) {
  const Doubles counts{1, 7}, expected{6, 2};
  const double plug_in = 50.0 / 64 - 5.0 / 8, unbiased = 42.0 / 56 - 5.0 / 8;
  CHECK_NEAR(score_of(*linked_pearson(), counts, expected), 1.0 / 6 + 1.0 / 2, 1e-15);
  CHECK_NEAR(score_of(*entropic_heuristic(), counts, expected), unbiased * unbiased, 1e-16);
  CHECK_NEAR(score_of(*entropic_chi_square(MomentEstimator::plug_in), counts, expected),
             8 * plug_in * plug_in * 16 / 3, 1e-14);
  CHECK_NEAR(score_of(*entropic_chi_square(MomentEstimator::unbiased), counts, expected),
             8 * unbiased * unbiased * 16 / 3, 1e-14);
}

TEST(entropic_sparse_scores_tie_with_dense_ones) {
  const Doubles expected = ramp(1000, 12), occupied{1, 4, 1, 2, 3, 1};
  const std::vector<std::uint32_t> cells{999, 3, 500, 0, 77, 78};
  Doubles counts(expected.size()), scratch;
  for (std::size_t i = 0; i < cells.size(); ++i) counts[cells[i]] = occupied[i];
  for (const auto& statistic : {linked_pearson(), entropic_heuristic()}) {
    const auto scorer = statistic->prepare(expected, true);
    const double dense = score_of(*statistic, counts, expected);
    CHECK(scorer->sparse());
    CHECK_NEAR(scorer->score_sparse({cells, occupied}, scratch), dense,
               statistic->tie_width(dense, expected, kRoundingError));
  }
}

// Threads fill one table of kept terms between them.
TEST(entropic_chi_square_is_the_same_on_any_number_of_threads) {
  const Doubles expected = ramp(12, 7800);
  const auto statistic = entropic_chi_square(MomentEstimator::unbiased);
  const Experiment experiment{.tables = {12, expected, expected}, .statistics = {statistic.get()}};
  Doubles alone(8000), together(8000);
  simulate_values(experiment, {.replicates = 8000, .threads = 1}, alone);
  simulate_values(experiment, {.replicates = 8000, .threads = 4}, together);
  CHECK(alone == together);
  CHECK(std::ranges::min(alone) > 0);
}

TEST(entropic_chi_square_refuses_what_it_cannot_score) {
  const auto statistic = entropic_chi_square(MomentEstimator::plug_in);
  CHECK_THROWS(std::invalid_argument, score_of(*statistic, {1, 2, 3}, {2, 2, 2}));
  CHECK_THROWS(std::invalid_argument, score_of(*statistic, Doubles(51, 1), ramp(51, 51)));
  CHECK_THROWS(std::invalid_argument, score_of(*statistic, {3, 0, 0}, {3, 1e-200, 1e-300}));
  CHECK_THROWS(std::invalid_argument, entropic_chi_square_limit({}, MomentEstimator::plug_in));
  CHECK(entropic_chi_square_limit(Doubles{4, 0, 2, 4, 1}, MomentEstimator::plug_in)
            .degrees_of_freedom == 2);
}

TEST(entropic_estimates_take_orders_in_any_order) {
  const Doubles counts{3, 0, 1, 1};
  CHECK(moment_estimates(counts, Orders{3, 1, 5, 2}) == Doubles{0.1, 1, 0, 0.3});
  const Doubles indices = simpson_estimates(counts, Orders{4, 0, 1});
  CHECK_NEAR(indices[0], 0.4, 1e-15);
  CHECK_NEAR(indices[1], 1.0, 1e-15);
  CHECK_NEAR(indices[2], 0.7, 1e-15);
  CHECK_THROWS(std::invalid_argument, moment_estimates(counts, Orders{0}));
  CHECK_THROWS(std::invalid_argument, moment_estimates(counts, Orders{6}));
  CHECK_THROWS(std::invalid_argument, simpson_estimates(counts, Orders{5}));
  CHECK_THROWS(std::invalid_argument, simpson_estimates(Doubles{1.5}, Orders{0}));
}
