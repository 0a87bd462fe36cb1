// One table beside the model fitted to it: all that a statistic or a method knows of a problem.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "rmsgof/model.hpp"
#include "rmsgof/tables.hpp"

namespace rmsgof {

/// A view. The bins are in the model's order, and an open tail has been followed until it is out
/// of reach.
struct FittedTable {
  /// Null if the expected counts were given.
  const Model* model = nullptr;
  Sampling sampling = Sampling::multinomial;
  std::span<const double> counts, expected;
  /// As in Tables.
  std::span<const double> log_expected = {};
  std::span<const double> parameters = {};
  /// The sum of the counts.
  double draws = 0;

  std::size_t bins() const { return counts.size(); }
  Tables tables() const { return {bins(), counts, expected, log_expected}; }

  /// Whether the expected counts always add up to the observed total. Only given Poisson means
  /// do not.
  bool fixes_total() const { return model || sampling == Sampling::multinomial; }
  bool fits_parameters() const { return model && model->fits_parameters(); }
  /// Whether replicates have expected counts of their own.
  bool refits() const { return model && model->refits(sampling); }
  std::size_t strata() const { return model ? model->bins() / model->stratum().bins() : 1; }
  /// One of them, under its own model.
  FittedTable stratum(std::size_t index) const;
  bool arranges() const { return model && model->arranges(); }
  bool open_tail() const { return model && model->tail_kind() == Tail::open; }
  /// Whether the table or its strata have one, and so some bins that are always empty.
  bool has_open_tails() const { return model && model->stratum().tail_kind() == Tail::open; }
  double fit_error() const { return model ? model->fit_error() : kRoundingError; }

  /// The bins that were hit although the model gives them probability 0.
  std::vector<std::size_t> impossible_hits() const;
  /// How many more bins were hit than the model allows under any labelling.
  std::size_t extra_letters() const;
};

}  // namespace rmsgof
