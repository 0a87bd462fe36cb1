#include <array>
#include <cmath>
#include <vector>

#include "check.hpp"
#include "rmsgof/frequencies.hpp"

using rmsgof::score_frequencies;

TEST(frequencies_follow_the_textbook_formula_in_short_and_long_rows) {
  for (const std::size_t bins : {1, 7, 700, 2048, 5000}) {
    const std::size_t rows = 12000 / bins;
    std::vector<double> observed(rows * bins), expected(rows * bins), values(rows), cells(rows);
    for (std::size_t i = 0; i < observed.size(); ++i) {
      observed[i] = 0.5 + static_cast<double>(i % 11);
      expected[i] = 1 + static_cast<double>(i % 13);
    }
    for (const std::size_t given : {std::size_t{0}, bins, rows * bins}) {
      score_frequencies(observed, std::span(expected).first(given), 0, values, cells);
      for (std::size_t row = 0; row < rows; ++row) {
        double mean = 0, g = 0;
        for (std::size_t i = row * bins; i < (row + 1) * bins; ++i) mean += observed[i];
        mean /= static_cast<double>(bins);
        for (std::size_t i = row * bins; i < (row + 1) * bins; ++i) {
          g += 2 * observed[i] * std::log(observed[i] / (given == 0 ? mean : expected[i % given]));
        }
        CHECK_NEAR(values[row], g, 1e-11 * static_cast<double>(bins));
        CHECK(cells[row] == static_cast<double>(bins));
      }
    }
  }
}

TEST(unusual_frequencies_are_reported) {
  const std::array<double, 10> observed{4, 0, 0, 0, -1, 5, NAN, 1, 2, 2};
  const std::array<double, 10> expected{4, 0, 0, 0, 2, 2, 1, 1, 5, 0};
  std::array<double, 5> values, cells;
  const auto found = score_frequencies(observed, expected, 1, values, cells);
  CHECK(values[0] == 0 && cells[0] == 1 && std::isinf(values[4]) && cells[4] == 2);
  CHECK(std::isnan(values[1]) && std::isnan(values[2]) && std::isnan(values[3]));
  CHECK(found.empty && found.invalid && found.nan && found.impossible && found.infinite);
  CHECK(found.mismatch == 0.25);
  CHECK_THROWS(std::invalid_argument,
               score_frequencies(observed, std::span(expected).first(3), 1, values, cells));
}
