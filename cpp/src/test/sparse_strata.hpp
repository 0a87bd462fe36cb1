// A model with parameters for each small part of a table estimates them all poorly. Replicates
// drawn from that fit lose margins that the data have, and with them degrees of freedom, so the
// bootstrap rejects a true model most of the time. Replicates that keep the margins have no such
// fault.
#pragma once

#include "rmsgof/fitted_table.hpp"

namespace rmsgof {

/// Whether the table's refitted replicates have far less freedom than it has. The answer depends on
/// the table alone.
bool bootstrap_is_biased(const FittedTable& table);

}  // namespace rmsgof
