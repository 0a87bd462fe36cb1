// Walker's alias tables, read with one 32-bit word yet as fine as a double.
//
// A table has a power of two of slots. A word's low bits pick the slot. The slot's entry holds its
// alias in those low bits and its threshold in the rest. If the word's high bits are below the
// threshold the outcome is the slot, if above it is the alias, and if equal a further uniform is
// compared with the fraction that the threshold dropped. So no outcome is rounded to 2^-32.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "random/sampling_kernels.hpp"

namespace rmsgof {

class AliasTables {
 public:
  struct Place {
    std::uint32_t offset, mask;
  };

  /// Appends the table of outcomes 0, 1, ... with these non-negative weights.
  Place add(std::span<const double> weights);
  /// Appends a table of one slot, whose threshold is above every word: it always gives 0.
  void add_zero();
  void reserve(std::size_t slots);
  AliasView view() const { return {entries_.data(), fractions_.data()}; }

 private:
  std::vector<std::uint32_t> entries_;
  std::vector<double> fractions_;
  std::vector<std::uint32_t> order_;
};

/// Single draws from a distribution over bins.
class Categorical {
 public:
  explicit Categorical(std::span<const double> weights) : mask_(table_.add(weights).mask) {}

  /// Writes `count` bin numbers; `out` has room for padded(count).
  void draw(Stream& stream, std::uint32_t* out, std::size_t count) const {
    stream.fill(out, count);
    sampling_kernels().look_up(table_.view(), mask_, out, count, stream);
  }

 private:
  AliasTables table_;
  std::uint32_t mask_;
};

/// Writes Poisson probabilities relative to the mode's, down to 2^-60, and returns the count of the
/// first.
std::uint32_t poisson_weights(double mean, std::vector<double>& weights);

/// A table per bin for Poisson counts with means scale * weights[bin]. Counts less than 2^-60
/// times as likely as the mode are left out, but a bin with a positive mean can always reach 1.
class PoissonTables {
 public:
  PoissonTables(std::span<const double> weights, double scale);

  /// About how many slots those tables would take.
  static double slots(std::span<const double> weights, double scale);

  PoissonView view() const {
    return {tables_.view(), offsets_.data(), masks_.data(), lowest_.data()};
  }

 private:
  AliasTables tables_;
  std::vector<std::uint32_t> offsets_, masks_, lowest_;
};

}  // namespace rmsgof
