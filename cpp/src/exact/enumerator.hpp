// Steps through the tables that a null law can give.
#pragma once

#include <memory>
#include <span>

#include "exact/network.hpp"
#include "exact/support.hpp"
#include "rmsgof/fitted_table.hpp"

namespace rmsgof::exact {

/// It starts on the first table.
class Enumerator {
 public:
  virtual ~Enumerator() = default;
  virtual std::span<const double> table() const = 0;
  virtual double log_probability() const = 0;
  /// Bounds the number of tables.
  virtual double size() const = 0;
  /// Returns false after the last table, and is then on the first again.
  virtual bool advance() = 0;
};

// The functions below are for a table under multinomial sampling whose null law is known.

/// Tables that are negligible beside exp(`log_floor`) may be left out. Throws TooLarge if setting
/// up would pass the limit.
std::unique_ptr<Enumerator> enumerate_tables(const FittedTable& table, const WorkLimit& limit,
                                             double log_floor = -kInfinity);

/// Bounds the logarithm of their number.
double log_table_count(const FittedTable& table);

/// Of the table itself. This one serves Poisson sampling too.
double observed_log_probability(const FittedTable& table);

}  // namespace rmsgof::exact
