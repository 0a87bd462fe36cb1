// Exact p-values: what a simulation would give with endless replicates.
#pragma once

#include "methods/trial.hpp"

namespace rmsgof {

/// Whether the statistic is infinite because an impossible bin was hit, so that p is 0.
bool is_refuted(const Trial& trial);

/// At the worst value of the statistic. Infinite if some value might be refused.
double exact_seconds(const FittedTable& table, const Statistic& statistic);
/// The same, but infinite at once where the answer could not be small.
double exact_seconds_if_small(const Trial& trial);

/// Concludes the trial if it is Fisher's test of a 2 x 2 table or the like, which takes no
/// planning.
bool try_walk(Trial& trial);

/// Concludes the trial unless that would take much more than `seconds`. Returns whether it did.
bool try_exact(Trial& trial, double seconds);
void run_exact(Trial& trial);

}  // namespace rmsgof
