// What a test finds.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace rmsgof {

enum class TestMethod : std::uint8_t {
  /// Chosen table by table; see docs/methods.md. No result has this method.
  automatic,
  asymptotic,
  monte_carlo,
  exact,
  /// Multilevel splitting: a simulation whose relative error is small at any depth.
  rare_event,
};

enum class PvaluePrecision : std::uint8_t {
  /// Exact, within its standard error, or from a limit that was asked for or is trusted this deep.
  nominal,
  /// The p-value is this or less.
  upper_bound,
  /// Its digits are not to be relied on. A note says why.
  approximate,
};

/// Something that the reader of a p-value should know.
struct TestNote {
  enum class Kind : std::uint8_t {
    impossible_bin,    ///< A bin of probability 0 was hit.
    extra_letters,     ///< More bins were hit than the model has, under any labelling.
    step_limit,        ///< An iterative fit stopped before it converged.
    boundary_fit,      ///< An estimate lies on the edge of the model.
    poor_limit,        ///< An asymptotic p-value was asked for where the limit is a poor guide.
    inaccurate_tail,   ///< The limit's tail missed its numerical accuracy.
    upper_bound,       ///< The p-value is only a bound.
    approximate,       ///< The p-value is only approximate.
    pooled_tail,       ///< An open tail is too long to follow to its end.
    whole_ties,        ///< A mid-p-value was asked for, but ties were counted in full.
    biased_bootstrap,  ///< The table is too sparse for refitted replicates, and p may be too small.
    conditioned,       ///< The default made replicates keep the margins, for that reason.
  };

  Kind kind;
  std::string text;
  /// Of an impossible_bin: the first such bin, in the model's order.
  std::size_t bin = 0;
};

struct TestResult {
  double statistic = 0;
  double pvalue = 1;
  /// Stays finite where pvalue underflows.
  double log_pvalue = 0;
  /// Of a simulated p-value; otherwise 0.
  double standard_error = 0;
  std::uint64_t replicates = 0;
  /// False if an asymptotic p-value missed its numerical accuracy.
  bool accurate = true;
  /// In the model's order of the bins.
  std::vector<double> expected;
  std::vector<double> parameters;
  /// The method that ran.
  TestMethod method = TestMethod::automatic;
  /// The model's residual degrees of freedom, as a chi-square limit would use them. NaN if the
  /// residuals have no Gaussian limit.
  double degrees_of_freedom = NAN;
  std::vector<TestNote> notes = {};
  PvaluePrecision precision = PvaluePrecision::nominal;
  /// The error of log_pvalue: its standard error for a rare event, and about the most that it can
  /// be for an approximate limit. Otherwise 0.
  double log_error = 0;
};

}  // namespace rmsgof
