// The law of a fitted table's replicates. A model states it once, by its sampler, its conditioning
// or its strata, and every method learns what it needs from here.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "rmsgof/fitted_table.hpp"

namespace rmsgof {

/// A sampler whose set-up will be spread over so many tables.
std::unique_ptr<Sampler> null_sampler(const FittedTable& table, std::uint64_t tables);

/// The margins that replicates keep: all zero if there are none but the total. Empty if the
/// sampler does not say.
std::optional<Margins> kept_margins(const FittedTable& table);

/// Whether the law is that of independent strata, or of a Conditioning. No Margins describe those.
bool is_composite(const FittedTable& table);

/// Whether the law is known, and not only how to draw from it.
bool is_law_known(const FittedTable& table);

struct DrawingCost {
  double nanoseconds;
  /// Whether tables come as their occupied cells.
  bool sparse;
};

/// Roughly what it takes to draw one replicate.
DrawingCost drawing_cost(const FittedTable& table);

}  // namespace rmsgof
