// The whole test: counts + a model + statistics + a method. Python's gof_test calls this code.
//
// Every function throws std::invalid_argument, naming the cause and the remedy, if the parts do not
// suit each other. An exact test that is out of reach throws its subclass TooLarge (exact.hpp).
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "rmsgof/model.hpp"
#include "rmsgof/simulation.hpp"
#include "rmsgof/statistic.hpp"
#include "rmsgof/test_result.hpp"

namespace rmsgof {

using StatisticList = std::span<const Statistic* const>;

/// Tables to be tested, each on its own, and the hypothesis to test them against.
struct TestBatch {
  /// Of one table. A model may have more if it sorts them or its tail is open; those are empty.
  std::size_t bins = 0;
  /// Whole tables, one after another.
  std::span<const double> counts;
  /// Fitted to each table and to every replicate. Null if the bins' weights are given.
  const Model* model = nullptr;
  /// Without a model: one row for all tables, or one per table. They are probabilities up to a
  /// constant, or under Poisson sampling the means. Empty for equal probabilities.
  std::span<const double> weights = {};

  std::size_t rows() const { return counts.size() / bins; }
};

/// For a table that has one direction: see Model::direction. `greater` is that there are too many
/// in the first of two bins; in the first cell of a 2 x 2 table, summed over strata; among the
/// heterozygotes; or in cell (0, 1) of a paired table.
enum class Alternative : std::uint8_t { two_sided, less, greater };

/// Some blocks of one table's simulation.
struct SimulationPart {
  std::size_t row = 0;
  /// Which of the test's statistics are simulated.
  std::vector<std::size_t> statistics;
  Run run;
  /// One per statistic. The part's replicates are added to them.
  std::vector<Tally> tallies;
  /// As in TestOptions. With mid_p, the tallies and run.stop_after count halves of a replicate.
  Alternative alternative = Alternative::two_sided;
  bool mid_p = false;
  /// Whether replicates are those of Model::conditional_form.
  bool conditional = false;
};

/// Runs simulations elsewhere, as on a pool of processes or a cluster.
class PartRunner {
 public:
  virtual ~PartRunner() = default;
  virtual unsigned workers() const = 0;
  /// Has run_part called on each, with the test's own batch, statistics and sampling.
  virtual void run(std::span<SimulationPart> parts) = 0;
};

struct TestOptions {
  TestMethod method = TestMethod::automatic;
  Sampling sampling = Sampling::multinomial;
  /// Of a simulation, or of each level of a rare event. If left empty, Monte Carlo takes 99,999 and
  /// the other methods choose their own effort.
  std::optional<std::uint64_t> replicates = {};
  /// Stop simulating once this many replicates have reached the observed value. 0: never.
  std::uint64_t stop_after = 0;
  Seed seed = {};
  /// If the tables are a slice of a larger batch: the place of the first in it, and that batch's
  /// size, by which TestMethod::automatic sets its effort. 0 stands for the tables' own number.
  std::uint64_t first_row = 0, batch_rows = 0;

  // These three say where the work is done, and never change a result.

  /// 0: all available.
  unsigned threads = 1;
  PartRunner* runner = nullptr;
  RunProgress* progress = nullptr;

  // These two change the question.

  /// A one-sided test orders tables by their move in that direction, whatever the statistic.
  Alternative alternative = Alternative::two_sided;
  /// Count ties with half their probability, in exact and Monte Carlo p-values.
  bool mid_p = false;
};

/// Tests each table with each statistic. The results are tables x statistics. Statistics that are
/// simulated share their replicates, and each gets the result that it would get alone.
std::vector<TestResult> test(const TestBatch& batch, StatisticList statistics,
                             const TestOptions& options = {});

/// One table and one statistic.
TestResult test(std::span<const double> counts, const Model& model, const Statistic& statistic,
                const TestOptions& options = {});

/// What `test` finds, laid out for large batches: nothing is stored twice, or allocated per table.
struct TestReport {
  struct Outcome {
    double statistic = 0, pvalue = 1, log_pvalue = 0, standard_error = 0, log_error = 0;
    /// The tables simulated. Under Monte Carlo also those that reached the observed value, and
    /// whether the last of those stopped the run.
    std::uint64_t replicates = 0, reached = 0;
    bool stopped = false;
    TestMethod method = TestMethod::automatic;
    PvaluePrecision precision = PvaluePrecision::nominal;
  };
  struct SharedNote {
    TestNote note;
    std::size_t statistic;
    /// Ascending.
    std::vector<std::size_t> rows;
  };

  /// Tables x statistics.
  std::vector<Outcome> outcomes;
  std::vector<SharedNote> notes;
  /// For the batch's bins in the model's order: a row per table, or one row for all.
  std::vector<double> expected;
  /// The largest expected counts, descending, laid out as `expected`. Only if some statistic
  /// ignores the bins' labels.
  std::vector<double> ranked_expected;
  /// A row per table.
  std::vector<double> parameters;
};

TestReport test_report(const TestBatch& batch, StatisticList statistics,
                       const TestOptions& options = {});

struct TestPlan {
  /// About how long `test` will take on one core, by a fixed model that is good to a factor of 3.
  double seconds = 0;
  /// The method that will take most of that time.
  TestMethod slowest = TestMethod::asymptotic;
};

/// Works from a few of the tables, evenly spaced.
TestPlan plan_test(const TestBatch& batch, StatisticList statistics,
                   const TestOptions& options = {});

/// The other end of a PartRunner.
void run_part(const TestBatch& batch, StatisticList statistics, Sampling sampling,
              SimulationPart& part);

}  // namespace rmsgof
