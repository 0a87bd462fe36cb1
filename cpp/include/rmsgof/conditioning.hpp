// A null law that keeps any sums of a table fixed.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "rmsgof/random.hpp"

namespace rmsgof {

/// Independent Poisson cells, with the fitted expected counts for means, given some margins. Each
/// draw uses up a whole amount of some of the margins, by its cell. A model that returns one from
/// Model::conditioning gets its simulation, exact tests and rare events from it.
///
/// Exact tests fill the cells by the first margin that they use, and within that from the last cell
/// down. They are quickest if the cells that come last are left no choice.
class Conditioning {
 public:
  struct Use {
    std::uint32_t margin;
    double amount;
  };

  virtual ~Conditioning() = default;

  virtual std::size_t margins() const = 0;

  /// At least one, and each margin at most once, with a positive amount.
  virtual std::vector<Use> uses(std::size_t cell) const = 0;

  /// Adds a random table with these margins to `table`.
  virtual void deal(std::span<const double> margins, Stream& stream,
                    std::span<double> table) const = 0;

  /// The mean count of `cell` in such tables; 0 if there are none.
  virtual double mean(std::size_t cell, std::span<const double> margins) const = 0;

  /// Of `table`, among the tables with its margins.
  virtual double log_probability(std::span<const double> table) const = 0;

  std::vector<double> margins_of(std::span<const double> table) const;
};

}  // namespace rmsgof
