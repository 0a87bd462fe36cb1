// P-values from a statistic's limit law.
#pragma once

#include <string>

#include "methods/trial.hpp"

namespace rmsgof {

/// Why there is no limit law to use, or "".
std::string limit_refusal(const Geometry& geometry, const Limit& limit);

/// Whether the limit law is known to give a test of the right size.
bool limit_is_trusted(const Trial& trial);

double asymptotic_seconds(const Trial& trial);
void run_asymptotic(Trial& trial);

}  // namespace rmsgof
