#include <cmath>
#include <vector>

#include "check.hpp"
#include "rmsgof/runtime.hpp"
#include "rmsgof/sparse.hpp"
#include "rmsgof/statistics.hpp"

using namespace rmsgof;

namespace {

using Values = std::vector<double>;

double value_of(const Statistic& statistic, const Values& counts, const Values& expected) {
  double value = 0;
  score_tables(statistic, {counts.size(), counts, expected}, {&value, 1});
  return value;
}

std::vector<std::shared_ptr<Statistic>> ranking_statistics() {
  return {grouped(le_cam()),
          grouped(le_cam(), 7, Grouping::mass, Moments::both),
          grouped(le_cam(), 3, Grouping::gamma, Moments::variance),
          smoothed(le_cam()),
          smoothed(grouped(le_cam()), 1, 3),
          profile(),
          soft_clustered()};
}

}  // namespace

TEST(cellwise_statistics_match_their_formulas) {
  const Values counts{3, 1, 0}, expected{1, 2, 0};
  CHECK_NEAR(value_of(*le_cam(), counts, expected), 2 + 2.0 / 3, 1e-15);
  CHECK_NEAR(value_of(*symmetric_g(), counts, expected), std::log(18.0), 1e-15);
  CHECK_NEAR(value_of(*zelterman(), counts, expected), 1, 1e-15);
  CHECK_NEAR(value_of(*centered_pearson(), counts, expected), 3.5, 1e-15);
}

TEST(single_terms_match_the_simd_sums) {
  for (const auto& statistic : {le_cam(), symmetric_g(), zelterman()}) {
    for (const double count : {0.0, 1.0, 2.0, 1e6}) {
      for (const double expected : {0.0, 1e-310, 1e-9, 1.0, 1e6 + 1}) {
        const double term = statistic->term(0, count, expected);
        const double value = value_of(*statistic, {count}, {expected});
        CHECK(term == value || std::abs(term - value) <= 1e-14 * std::abs(value) + 1e-300);
      }
    }
  }
}

TEST(groups_are_written_with_zeros_to_spare) {
  const Values counts{5, 1, 2}, expected{8, 1, 1};
  Values group_counts(3, -1), group_expected(3, -1);
  group_tables({3, counts, expected}, 4, Grouping::mass, group_counts, group_expected);
  CHECK(group_counts == Values{3, 5, 0});
  CHECK(group_expected == Values{2, 8, 0});
}

TEST(sparse_tables_score_as_dense_ones) {
  Values expected(3000), counts(3000);
  for (std::size_t i = 0; i < expected.size(); ++i) expected[i] = 0.001 * (i * 7 % 11);
  const std::vector<std::uint32_t> cells{2999, 8, 1, 1500};
  const Values occupied{1, 20, 2, 1};
  for (std::size_t i = 0; i < cells.size(); ++i) counts[cells[i]] = occupied[i];
  for (const auto& statistic : ranking_statistics()) {
    const auto scorer = statistic->prepare(expected, true);
    Values scratch;
    CHECK(scorer->sparse());
    CHECK_NEAR(scorer->score_sparse({cells, occupied}, scratch),
               value_of(*statistic, counts, expected), 1e-10);
    CHECK_NEAR(scorer->score_sparse({}, scratch), value_of(*statistic, Values(3000), expected),
               1e-10);
    const std::uint32_t impossible = 0;
    CHECK(std::isinf(scorer->score_sparse({{&impossible, 1}, {&occupied[0], 1}}, scratch)));
  }
}

TEST(a_table_with_no_possible_cell_scores_zero) {
  for (const auto& statistic : ranking_statistics()) {
    CHECK(value_of(*statistic, {0, 0}, {0, 0}) == 0);
  }
}

TEST(sparse_statistics_can_be_interrupted) {
  struct Stop {};
  const Values counts(20'000, 1.0);
  const auto slow = smoothed(le_cam(), 0.5, kMaxSmoothingSteps);
  int polls = 0;
  const InterruptScope scope([&] {
    if (++polls == 2) throw Stop{};
  });
  CHECK_THROWS(Stop, value_of(*slow, counts, counts));
}

TEST(sparse_statistics_check_their_arguments) {
  const Values three{1, 2, 3};
  Values two(2);
  CHECK_THROWS(std::invalid_argument, grouped(nullptr));
  CHECK_THROWS(std::invalid_argument, grouped(le_cam(), 0));
  CHECK_THROWS(std::invalid_argument, smoothed(le_cam(), std::nan("")));
  CHECK_THROWS(std::invalid_argument, smoothed(le_cam(), 0.5, kMaxSmoothingSteps + 1));
  CHECK_THROWS(std::invalid_argument, soft_clustered(0));
  CHECK_THROWS(std::invalid_argument, value_of(*grouped(rms(three), 2), three, three));
  CHECK_THROWS(std::invalid_argument, group_tables({3, three, three}, 3, Grouping::size, two, two));
}
