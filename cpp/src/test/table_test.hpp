// Finds the p-values of one fitted table after another.
#pragma once

#include <span>
#include <vector>

#include "methods/automatic.hpp"
#include "test/fitted_batch.hpp"

namespace rmsgof {

/// TestOptions, checked and with their defaults filled in.
struct TestSettings {
  TestSettings(const TestOptions& options, std::size_t rows);

  TestMethod method;
  Question question;
  Run run;
  EffortRequest effort;
  PartRunner* runner;
};

/// Each thread needs its own.
class TableTester {
 public:
  TableTester(const TestSettings& settings, unsigned threads)
      : settings_(settings), threads_(threads) {}

  /// Starts on one of the fitted tables. `outcomes` has one entry per statistic.
  void open(const FittedBatch& fitted, std::size_t row, std::span<TestReport::Outcome> outcomes);
  /// Fills in the outcomes. `place` is the table's row in the whole batch.
  void run(std::size_t place);
  /// Adds what `run` would take, by method. A simulation that may stop early is taken to be of its
  /// mean length, or `to_the_end`.
  void add_seconds(bool to_the_end, std::span<double> by_method);

  std::span<Trial> trials() { return trials_; }
  /// As in TestResult.
  double degrees_of_freedom();

 private:
  // A trial that waits for a simulation, and the default's state if it was that which asked.
  struct Waiting {
    Trial* trial;
    SimulationLength length;
    std::optional<AutomaticChoice> choice;
    bool done = false;
  };

  void add_fit_notes();
  void simulate(const Run& run, std::size_t place);

  const TestSettings& settings_;
  unsigned threads_;
  FittedTable table_;
  bool hit_step_limit_ = false, biased_ = false;
  std::shared_ptr<const Model> conditional_form_;
  LimitCache limits_;
  Workspace workspace_;
  std::vector<Trial> trials_;
  std::vector<Waiting> waiting_;
  std::vector<Trial*> together_;
};

}  // namespace rmsgof
