// The discrete power law p(k) = k^-exponent / zeta(exponent, xmin) on k >= xmin, and its fit by the
// method of Clauset, Shalizi and Newman (2009).
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "rmsgof/tables.hpp"

namespace rmsgof {

/// The bins of the values 1, 2, ...: see power_law_starts.
struct ValueGrid {
  /// With an edge at `xmin`.
  static std::shared_ptr<const ValueGrid> with_edge(std::optional<double> xmin);

  /// By bin: its first value, that value's logarithm, and the mean logarithm of its values.
  std::vector<double> starts, log_starts, log_means;
  /// The bins before this one hold one value each.
  std::size_t singles;

  std::size_t bin_of(double value) const;
};

class PowerTail {
 public:
  /// From bin `first` on. An infinite exponent puts everything in that bin.
  PowerTail(const ValueGrid& grid, std::size_t first, double exponent);

  std::size_t first() const { return first_; }
  double exponent() const { return exponent_; }

  /// The probability of `bin` or a later one.
  double survival(std::size_t bin) const;
  /// That of `bin`, which is the last and takes the later ones too if it is `last`.
  double probability(std::size_t bin, std::size_t last) const;
  /// The same up to a constant, as a logarithm that cannot underflow.
  double log_weight(std::size_t bin, std::size_t last) const;
  /// The sum of the squares of those probabilities.
  double collision_probability(std::size_t last) const;
  /// The mean logarithm of the values in `bin`.
  double log_mean(std::size_t bin, std::size_t last) const;
  /// Fisher's information on the exponent, per draw.
  double information() const;

  /// survival(bin) and survival(bin + 1).
  std::pair<double, double> survivals(std::size_t bin, std::size_t last) const;

 private:
  double weight(std::size_t bin) const;

  const ValueGrid* grid_;
  std::size_t first_;
  double exponent_, scale_;
};

struct TailFit {
  PowerTail law;
  /// The draws in the tail, and the largest gap between their cumulative distribution and the
  /// law's.
  double draws, distance;
};

/// Fits tables on the first `bins` bins of a grid.
struct TailFitter {
  std::shared_ptr<const ValueGrid> grid;
  std::size_t bins;
  /// What is not given is estimated.
  std::optional<double> exponent, xmin;

  /// The table's cells may come in any order.
  TailFit fit(const SparseTable& table) const;
};

}  // namespace rmsgof
