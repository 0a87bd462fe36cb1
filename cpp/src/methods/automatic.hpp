// The default method. It chooses for each table and statistic, and sets its own effort.
//
// 1. A table that the model rules out has p = 0.
// 2. An exact test, if it is a walk, or cheap whatever the statistic's value.
// 3. The limit, if it holds as deep as the value seen, or as an approximation if that is vast.
// 4. An exact test, if it turns out to be cheap for that value.
// 5. Monte Carlo.
// 6. If few replicates reached the value: an exact test with more time, or else rare events.
//
// All times are those of the cost model. None is measured, so a choice is the same on every
// machine.
#pragma once

#include <cstdint>
#include <optional>

#include "methods/monte_carlo.hpp"

namespace rmsgof {

/// What the user has said of the effort, and how many tables share it.
struct EffortRequest {
  std::optional<std::uint64_t> replicates;
  std::uint64_t stop_after;
  std::uint64_t batch_rows;
};

class AutomaticChoice {
 public:
  AutomaticChoice(Trial& trial, const EffortRequest& request) : trial_(trial), request_(request) {}

  /// Steps 1 to 4, and 6 if the limit shows that no replicate would reach the value. Returns the
  /// simulation to run, or nothing if the trial is concluded.
  std::optional<SimulationLength> before_simulation(const Run& run);
  /// Step 6.
  void after_simulation(const Run& run);

  struct Forecast {
    TestMethod method;
    double seconds;
  };
  /// Of steps 1, 2, 3 and 5, if the model holds. With `to_the_end`, a simulation does not stop
  /// early.
  Forecast forecast(bool to_the_end);

 private:
  struct LimitVerdict {
    LogValue tail;
    /// As Limit::log_error.
    double error;
  };

  bool is_ruled_out() const;
  bool exact_is_cheap();
  bool limit_is_deep_enough();
  bool effect_is_vast() const;
  SimulationLength simulation_length();
  double replicate_cost();
  double deep_seconds() const;
  bool go_deeper(const Run& run);
  void keep_limit(bool approximate);

  Trial& trial_;
  const EffortRequest& request_;
  double exact_seconds_ = 0;
  std::optional<double> replicate_seconds_;
  /// Empty unless the limit holds at the usual levels.
  std::optional<LimitVerdict> limit_;
};

}  // namespace rmsgof
