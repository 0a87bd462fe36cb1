// What a fit says beyond its p-value. Nothing here is computed by a test, so a batch pays only for
// what is asked.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "rmsgof/test.hpp"

namespace rmsgof {

enum class FitQuantity : std::uint8_t {
  /// One number: Geometry::degrees_of_freedom.
  degrees_of_freedom,
  /// One number: the sum of count * log p, with p a probability within the count's stratum.
  log_likelihood,
  /// One per bin of the batch: Geometry::residual_variances.
  residual_variances,
  /// One per bin of the batch: Geometry::residual_steps.
  residual_steps,
  /// One per parameter: Geometry::parameter_errors.
  parameter_errors,
};

struct FitValues {
  /// The numbers for one table.
  std::size_t width = 0;
  /// A row per table. A table that has none gets NaN.
  std::vector<double> values;
  /// Why the first such table has none, or "".
  std::string refusal;
};

/// Fits each table as `test` would, and finds one quantity. `threads` = 0 uses all cores.
FitValues fit_quantity(const TestBatch& batch, FitQuantity quantity,
                       Sampling sampling = Sampling::multinomial, unsigned threads = 1);

}  // namespace rmsgof
