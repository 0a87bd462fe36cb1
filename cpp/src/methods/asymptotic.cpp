#include "methods/asymptotic.hpp"

#include <stdexcept>

namespace rmsgof {

std::string limit_refusal(const Geometry& geometry, const Limit& limit) {
  const std::string reason = limit.refusal();
  return reason.empty() ? geometry.refusal() : reason;
}

namespace {

// Why the limit law needs care on `table`, or "".
std::string limit_caveat(const Geometry& geometry, const Limit& limit, const FittedTable& table) {
  const std::string caveat = geometry.caveat();
  return caveat.empty() ? limit.caveat(table) : caveat;
}

}  // namespace

bool limit_is_trusted(const Trial& trial) {
  // Nothing guarantees that a model written as a callback is regular, or that its fit is efficient.
  if (trial.table.model && trial.table.model->is_callback()) return false;
  const Geometry& geometry = trial.limits.geometry();
  const Limit& limit = trial.limit();
  return limit_refusal(geometry, limit).empty() && limit.holds() &&
         limit_caveat(geometry, limit, trial.table).empty();
}

// A contour integral takes some tens of nodes, each a pass over the bins.
double asymptotic_seconds(const Trial& trial) {
  return 1e-9 * (2000 + 25 * static_cast<double>(trial.table.bins()));
}

void run_asymptotic(Trial& trial) {
  const Geometry& geometry = trial.limits.geometry();
  const Limit& limit = trial.limit();
  if (const std::string reason = limit_refusal(geometry, limit); !reason.empty()) {
    throw std::invalid_argument("method=\"asymptotic\" has no limit law for statistic " +
                                trial.quoted_name() + " here: " + reason +
                                ". Use method=\"monte-carlo\"");
  }
  const auto doubt = [&](TestNote::Kind kind, const std::string& cause) {
    trial.notes.push_back({kind, "the asymptotic p-value of " + trial.quoted_name() +
                                     " may be inaccurate: " + cause});
  };
  if (const std::string caveat = limit_caveat(geometry, limit, trial.table); !caveat.empty()) {
    doubt(TestNote::Kind::poor_limit, caveat + ". method=\"monte-carlo\" does not rely on a limit");
  }
  const LogValue tail = limit.upper_tail(trial.table, trial.value());
  if (!tail.accurate()) {
    doubt(TestNote::Kind::inaccurate_tail,
          "the contour integral's estimated error exceeds the promised 1e-12, as can happen when "
          "scales differ vastly");
  }
  trial.conclude(TestMethod::asymptotic, tail.log);
}

}  // namespace rmsgof
