#include "rmsgof/gof.hpp"

#include <cmath>

#include "rmsgof/exact.hpp"
#include "rmsgof/limit_law.hpp"
#include "rmsgof/statistics.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

struct Scored {
  std::vector<double> counts, log_expected;
  TestResult result;
  double threshold = 0;

  Scored(std::span<const double> observed, const Model& model, const Statistic& statistic)
      : counts(observed.begin(), observed.end()) {
    require(counts.size() == model.bins(), "there must be one count per bin of the model");
    require(checked_total(counts) > 0, "a test needs at least one draw");
    result.expected.resize(model.bins());
    result.parameters.resize(model.parameter_count());
    log_expected = fit_tables(model, counts, result.expected, result.parameters);
    score_tables(statistic, table(), {&result.statistic, 1});
    tie_thresholds(statistic, table(), model.fit_error(), {&result.statistic, 1}, {&threshold, 1});
  }

  Tables table() const { return {counts.size(), counts, result.expected, log_expected}; }
};

}  // namespace

TestResult monte_carlo_test(std::span<const double> counts, const Model& model,
                            const Statistic& statistic, const Run& run) {
  require(replicates_in(run, model.bins()) > 0, "there must be at least one replicate");
  Scored scored(counts, model, statistic);
  TestResult& result = scored.result;
  Tally tally;
  count_reaching({scored.table(), &model, result.parameters, {&statistic}}, run,
                 {&scored.threshold, 1}, {&tally, 1});
  const auto reached = static_cast<double>(tally.reached), tried = static_cast<double>(tally.tried);
  const bool stopped = run.stop_after > 0 && tally.reached == run.stop_after;
  result.pvalue = stopped ? reached / tried : (reached + 1) / (tried + 1);
  result.log_pvalue = std::log(result.pvalue);
  result.standard_error = std::sqrt(result.pvalue * (1 - result.pvalue) / tried);
  result.replicates = tally.tried;
  return result;
}

TestResult exact_test(std::span<const double> counts, const Model& model,
                      const Statistic& statistic) {
  Scored scored(counts, model, statistic);
  TestResult& result = scored.result;
  exact_log_pvalues({scored.table(), &model, result.parameters, {&statistic}},
                    {&scored.threshold, 1}, {&result.log_pvalue, 1});
  result.pvalue = std::exp(result.log_pvalue);
  return result;
}

TestResult asymptotic_rms_test(std::span<const double> counts, const Model& model,
                               std::span<const double> weights) {
  Scored scored(counts, model, *rms(weights));
  TestResult& result = scored.result;
  const std::vector<double> scores = model.scores(result.parameters);
  // A statistic that ties with 0 is 0, which matters when the fit leaves no freedom.
  const double x = scored.threshold > 0 ? result.statistic : 0;
  const LogValue tail = limit_logsf({&x, 1}, {result.expected, scores, weights}, model.bins(),
                                    scores.size() / model.bins())[0];
  result.log_pvalue = tail.log;
  result.pvalue = std::exp(tail.log);
  result.accurate = tail.accurate();
  return result;
}

}  // namespace rmsgof
