// Every model x statistic x sampling x method, against what Python gave in release 0.1.0.
// tests/sweep/sweep_cases.py describes the record, and names the same cases.
// RMSGOF_SWEEP=all adds the slow cases, and RMSGOF_SWEEP=thin suits a build with sanitizers.
#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <map>
#include <numeric>
#include <optional>

#include "check.hpp"
#include "rmsgof/entropic.hpp"
#include "rmsgof/models.hpp"
#include "rmsgof/sparse.hpp"
#include "rmsgof/statistics.hpp"
#include "rmsgof/test.hpp"

namespace sweep {
namespace {

using namespace rmsgof;
using Values = std::vector<double>;

/// What Python's rng=1 is hashed to.
constexpr Seed kSeed{4779468836273579263u, 17747502112212523213u};
constexpr std::uint64_t kReplicates = 1999;
constexpr TestMethod kMethods[] = {TestMethod::exact, TestMethod::asymptotic,
                                   TestMethod::monte_carlo};

struct Problem {
  Values counts;
  std::shared_ptr<Model> model;
  Values weights = {};

  bool open_tail() const { return model && model->tail_kind() == Tail::open; }
};

std::shared_ptr<Model> zipf(std::size_t first_rank, std::size_t bins) {
  Values feature(bins);
  for (std::size_t i = 0; i < bins; ++i) feature[i] = -std::log(first_rank + i);
  return exponential_family(feature, Values(bins));
}

std::map<std::string, Problem> problems() {
  const Values row{5, 1, 3, 2}, few{3, 0, 1}, table{4, 1, 2, 1, 3, 0}, genotypes{3, 1, 2, 0, 2, 1};
  const Window open{3, Tail::open}, pooled{4, Tail::pooled}, truncated{4, Tail::truncated};
  return {
      {"uniform", {row, nullptr, Values(4, 2.5)}},
      {"given", {row, nullptr, {1, 2, 3, 4}}},
      {"given-large", {{130, 190, 290}, nullptr, {120, 200, 280}}},
      {"impossible-empty", {{4, 6, 0}, nullptr, {5, 4, 0}}},
      {"impossible-hit", {{4, 3, 1}, nullptr, {5, 4, 0}}},
      {"one-bin", {{6}, nullptr, {5}}},
      {"poisson", {few, poisson_model(open)}},
      {"poisson-given", {few, poisson_model(open, 0.4)}},
      {"poisson-pooled", {row, poisson_model(pooled)}},
      {"poisson-truncated", {row, poisson_model(truncated)}},
      {"poisson-all-zero", {{5, 0, 0}, poisson_model(open)}},
      {"geometric", {{2, 0, 1}, geometric_model(open)}},
      {"geometric-pooled", {row, geometric_model(pooled)}},
      {"binomial", {row, binomial_model(truncated, 3)}},
      {"binomial-open", {few, binomial_model(open, 5)}},
      {"negative-binomial", {{5, 1, 1, 3}, negative_binomial_model(pooled)}},
      {"negative-binomial-boundary", {{1, 6, 2, 0}, negative_binomial_model(pooled)}},
      {"zipf", {row, zipf(1, 4)}},
      {"zipf-given", {row, fixed_model(Values{1, 1.0 / 2, 1.0 / 3, 1.0 / 4})}},
      {"two-features", {row, exponential_family(Values{0, 0, 1, 1, 2, 4, 3, 9}, Values(4))}},
      {"ranked-given", {row, ranked(fixed_model(Values{1, 2, 3, 4}))}},
      {"ranked-zipf", {row, ranked(zipf(1, 4))}},
      {"free-head-given", {row, free_head(1, fixed_model(Values{2, 3, 4}))}},
      {"free-head-zipf", {row, free_head(1, zipf(2, 3))}},
      {"hurdle", {{3, 2, 0, 1}, free_head(1, poisson_model({3, Tail::open, 1}))}},
      {"independence", {table, independence(2, 3)}},
      {"independence-rows", {table, independence(2, 3, FixedMargins::rows)}},
      {"independence-both", {table, independence(2, 3, FixedMargins::both)}},
      {"independence-empty-column", {{3, 0, 2, 1, 0, 4}, independence(2, 3)}},
      {"symmetry", {{1, 3, 0, 1, 0, 2, 0, 0, 1}, symmetry(3)}},
      {"hardy-weinberg", {genotypes, hardy_weinberg(3)}},
      {"hardy-weinberg-conditional", {genotypes, hardy_weinberg(3, true)}},
  };
}

std::map<std::string, std::shared_ptr<Statistic>> statistics(std::size_t bins, Sampling sampling) {
  Values rising(bins);
  std::iota(rising.begin(), rising.end(), 1.0);
  return {
      {"rms", rms()},
      {"pearson", power_divergence(1)},
      {"g", power_divergence(0)},
      {"freeman-tukey", power_divergence(-0.5)},
      {"cressie-read", power_divergence(2.0 / 3)},
      {"mod-log-likelihood", power_divergence(-1)},
      {"neyman", power_divergence(-2)},
      {"nll", negative_log_likelihood(sampling)},
      {"ks", kolmogorov_smirnov()},
      {"cvm", cramer_von_mises()},
      {"le-cam", le_cam()},
      {"symmetric-g", symmetric_g()},
      {"zelterman", zelterman()},
      {"centered-pearson", centered_pearson()},
      {"linked-pearson", linked_pearson()},
      {"entropic-plugin", entropic_chi_square(MomentEstimator::plug_in)},
      {"entropic", entropic_chi_square(MomentEstimator::unbiased)},
      {"entropic-heuristic", entropic_heuristic()},
      {"weighted-rms", rms(rising)},
      {"power-3", power_divergence(3)},
      {"grouped-g", grouped(power_divergence(0), 2)},
      {"grouped-nll", grouped(negative_log_likelihood(sampling), 3)},
      {"grouped-gamma", grouped(le_cam(), 2, Grouping::gamma, Moments::both)},
      {"smoothed", smoothed(power_divergence(1), 0.5, 2)},
      {"profile", profile()},
      {"soft-clustered", soft_clustered(2)},
  };
}

/// One line of the record. A number is missing where the call was refused.
struct Line {
  std::string problem, statistic, sampling;
  std::optional<double> value, log_pvalues[3];
};

std::vector<Line> lines_for_both_languages() {
  std::ifstream record(RMSGOF_SWEEP_RECORD);
  const auto number = [&]() -> std::optional<double> {
    std::string word;
    record >> word;
    return word == "-" ? std::nullopt : std::optional(std::strtod(word.c_str(), nullptr));
  };
  std::vector<Line> lines;
  for (Line line; record >> line.problem >> line.statistic >> line.sampling;) {
    line.value = number();
    for (auto& log_pvalue : line.log_pvalues) log_pvalue = number();
    if (!line.problem.starts_with("python") && !line.statistic.starts_with("python")) {
      lines.push_back(line);
    }
  }
  return lines;
}

std::optional<TestResult> run(const Problem& problem, const Statistic* statistic, Sampling sampling,
                              TestMethod method, std::uint64_t replicates = kReplicates) {
  try {
    return test({problem.counts.size(), problem.counts, problem.model.get(), problem.weights},
                {&statistic, 1},
                {.method = method, .sampling = sampling, .replicates = replicates, .seed = kSeed})
        .at(0);
  } catch (const std::invalid_argument&) {
    return {};
  }
}

bool close(double found, double recorded, double tolerance) {
  return found == recorded ||
         (std::isfinite(recorded) &&
          std::abs(found - recorded) <= tolerance * std::max(std::abs(recorded), 1.0));
}

// Five standard errors of the difference between two simulations.
bool within_simulation_error(double first, double second) {
  const double p = (first + second) / 2;
  return std::abs(first - second) <=
         5 * std::sqrt(2 * p * (1 - p) / kReplicates) + 3.0 / kReplicates;
}

/// How C++ departs from the line, or "".
std::string disagreement(const Line& line, const Problem& problem) {
  const Sampling sampling = line.sampling == "poisson" ? Sampling::poisson : Sampling::multinomial;
  const auto statistic = statistics(problem.counts.size(), sampling).at(line.statistic);
  // Where an open tail is cut changes the last digits.
  const bool open = problem.open_tail();
  const double tolerance = open ? 1e-6 : 1e-7;
  std::map<TestMethod, double> pvalues;
  for (std::size_t i = 0; i < std::size(kMethods); ++i) {
    const TestMethod method = kMethods[i];
    const std::string name = std::vector{"exact", "asymptotic", "monte-carlo"}[i];
    const auto found = run(problem, statistic.get(), sampling, method);
    const auto& recorded = line.log_pvalues[i];
    if (!found != !recorded) return name + (found ? " answers" : " refuses");
    if (!found) continue;
    pvalues[method] = found->pvalue;
    // Release 0.1.0 gave the groups of a fitted Poisson table a multinomial's likelihood.
    if (line.statistic == "grouped-nll" && sampling == Sampling::poisson &&
        method == TestMethod::asymptotic && problem.model) {
      continue;
    }
    if (!close(found->statistic, *line.value, tolerance)) {
      return name + " has the value " + std::to_string(found->statistic);
    }
    // Another release's samplers give other replicates.
    const bool agrees = method == TestMethod::monte_carlo
                            ? within_simulation_error(found->pvalue, std::exp(*recorded))
                            : close(found->log_pvalue, *recorded, tolerance);
    if (!agrees) return name + " has log p = " + std::to_string(found->log_pvalue);
  }
  if (open) return {};
  // The default answers whatever any method does, with that method's answer.
  const auto chosen = run(problem, statistic.get(), sampling, TestMethod::automatic, 9);
  if (chosen.has_value() != pvalues.contains(TestMethod::monte_carlo)) {
    return chosen ? "the default answers" : "the default refuses";
  }
  const bool recorded =
      chosen && chosen->replicates == 0 && chosen->pvalue > 0 && pvalues.contains(chosen->method);
  return recorded && chosen->pvalue != pvalues[chosen->method] ? "the default differs" : "";
}

// Prime to the 52 lines of a problem, so that a thin sweep meets both samplings and most
// statistics.
constexpr std::size_t kThinStride = 23;

// These take five sixths of the time. One line of each kind is kept.
bool is_slow(const Line& line) {
  const bool problem = line.problem == "hurdle" || line.problem.starts_with("negative-binomial");
  return (problem && line.statistic != "rms") ||
         (line.statistic == "soft-clustered" && line.problem != "given");
}

TEST(cpp_gives_what_python_gave) {
  const auto all = problems();
  const std::vector<Line> lines = lines_for_both_languages();
  CHECK(lines.size() == all.size() * statistics(1, Sampling::poisson).size() * 2);
  const char* const setting = std::getenv("RMSGOF_SWEEP");
  const std::string extent = setting ? setting : "";
  std::string failures;
  for (std::size_t i = 0; i < lines.size(); i += extent == "thin" ? kThinStride : 1) {
    const Line& line = lines[i];
    if (extent != "all" && is_slow(line)) continue;
    if (const std::string how = disagreement(line, all.at(line.problem)); !how.empty()) {
      failures += "\n  " + line.problem + " " + line.statistic + " " + line.sampling + ": " + how;
    }
  }
  check::that(failures.empty(), failures, __FILE__, __LINE__);
}

}  // namespace
}  // namespace sweep
