// Routes for the null laws that no Margins describe: strata, and a Conditioning.
#pragma once

#include "exact/network.hpp"
#include "exact/routes.hpp"

namespace rmsgof::exact {

/// The tail is that of the statistic itself.
Route composite_route(const FittedTable& table, const Statistic& statistic, const WorkLimit& limit);

}  // namespace rmsgof::exact
