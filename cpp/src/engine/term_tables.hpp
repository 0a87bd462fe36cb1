// A sum whose terms are looked up, for replicates that share their expected counts.
#pragma once

#include <memory>

#include "rmsgof/statistic.hpp"

namespace rmsgof {

/// Wraps `formula`, which scores the tables that have an unlikely count, if tabulating the terms
/// pays when spread over so many tables. Otherwise returns it as it is.
std::unique_ptr<Scorer> with_term_tables(std::unique_ptr<Scorer> formula,
                                         const Statistic& statistic,
                                         std::span<const double> expected, double tables);

}  // namespace rmsgof
