// Prints what fixed seeds give: a digest of each sampler's tables, and the replicates that reach
// each observed value. .ci/platforms requires the same output on every platform.
#include <cinttypes>
#include <cstdio>
#include <string>

#include "rmsgof/models.hpp"
#include "rmsgof/sparse.hpp"
#include "rmsgof/statistics.hpp"
#include "rmsgof/test.hpp"

namespace seeded {
namespace {

using namespace rmsgof;
using Values = std::vector<double>;

constexpr Seed kSeed{2011, 3};

Values zipf_weights(std::size_t bins) {
  Values weights(bins);
  for (std::size_t i = 0; i < bins; ++i) weights[i] = 1.0 / static_cast<double>(i + 1);
  return weights;
}

// Fowler, Noll and Vo's hash, a count at a time.
void print_digest(const std::string& name, const Sampler& sampler) {
  Values counts(sampler.bins() * 2000);
  draw_tables(sampler, kSeed, counts, 2);
  std::uint64_t digest = 14695981039346656037u;
  for (const double count : counts) {
    digest = (digest ^ static_cast<std::uint64_t>(count)) * 1099511628211u;
  }
  std::printf("%s: %016" PRIx64 "\n", name.c_str(), digest);
}

// The sizes and the numbers of tables reach every sampler.
void print_samplers() {
  for (const std::uint64_t tables : {1u, 1'000'000u}) {
    for (const std::uint64_t draws : {20ull, 300ull, 100'000ull, 10'000'000'000ull}) {
      const std::string size = ", " + std::to_string(draws) + " for " + std::to_string(tables);
      const auto n = static_cast<double>(draws);
      for (const std::size_t bins : {2u, 10u, 100u, 2000u}) {
        print_digest("multinomial " + std::to_string(bins) + size,
                     *multinomial_sampler(zipf_weights(bins), n, tables));
      }
      const Values rows{n, 2 * n, 4 * n}, columns{3 * n, n, n, 2 * n};
      print_digest("poisson" + size, *poisson_sampler(Values{0.01, 3, n}, tables));
      print_digest("rows" + size, *fixed_rows_sampler(rows, columns, tables));
      print_digest("margins" + size, *fixed_margins_sampler(rows, columns));
      print_digest("genotypes" + size, *genotype_sampler(rows));
    }
  }
}

void print_tallies(const char* name, const Values& counts, const std::shared_ptr<Model>& model) {
  const std::shared_ptr<Statistic> owned[] = {rms(), power_divergence(1), power_divergence(0),
                                              kolmogorov_smirnov(), grouped(le_cam(), 3)};
  std::vector<const Statistic*> statistics;
  for (const auto& statistic : owned) statistics.push_back(statistic.get());
  const TestReport report = test_report(
      {counts.size(), counts, model.get()}, statistics,
      {.method = TestMethod::monte_carlo, .replicates = 4999, .seed = kSeed, .threads = 2});
  std::printf("%s:", name);
  for (const auto& outcome : report.outcomes) std::printf(" %" PRIu64, outcome.reached);
  std::printf("\n");
}

void print_tests() {
  const Values yeast{0, 20, 43, 53, 86, 70, 54, 37, 18, 10, 5, 2, 2};
  const Values falling{156, 63, 29, 8, 4, 1, 1}, table{9, 4, 6, 2, 7, 3, 5, 8, 1, 6, 4, 10};
  print_tallies("given", falling, fixed_model(Values{60, 24, 10, 4, 1, 0.5, 0.5}));
  print_tallies("poisson", yeast, poisson_model({yeast.size(), Tail::open}));
  print_tallies("conditional poisson", yeast, conditional_poisson_model(yeast.size()));
  print_tallies("negative binomial", falling, negative_binomial_model({falling.size()}));
  print_tallies("beta binomial", yeast, beta_binomial_model({yeast.size()}, 20));
  print_tallies("ranked", falling, ranked(geometric_model({falling.size(), Tail::truncated})));
  print_tallies("independence", table, independence(3, 4));
  print_tallies("fisher", table, independence(3, 4, FixedMargins::both));
  print_tallies("strata", table, stratified(independence(2, 2, FixedMargins::both), 3));
  print_tallies("log-linear", table, log_linear({3, 2, 2}, {{0, 1}, {0, 2}, {1, 2}}));
  print_tallies("hardy-weinberg", {0, 3, 1, 5, 18, 1, 3, 7, 5, 2}, hardy_weinberg(4, true));
}

}  // namespace
}  // namespace seeded

int main() {
  seeded::print_samplers();
  seeded::print_tests();
}
