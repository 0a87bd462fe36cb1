// What a method is given, and what it fills in.
#pragma once

#include <algorithm>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "rmsgof/fitted_table.hpp"
#include "rmsgof/limit.hpp"
#include "rmsgof/test.hpp"
#include "statistics/ties.hpp"

namespace rmsgof {

/// The geometry of one fit and its statistics' limits, each made when first asked for. Consecutive
/// tables that were given the same expected counts use the same ones.
class LimitCache {
 public:
  void move_to(const FittedTable& table) {
    const bool same = !table.model && table.expected.data() == table_.expected.data();
    table_ = table;
    if (same) return;
    limits_.clear();
    geometry_.reset();
  }

  const Geometry& geometry() {
    if (!geometry_) {
      geometry_ = table_.model ? table_.model->residual_geometry(table_)
                               : std::make_unique<Geometry>(table_);
    }
    return *geometry_;
  }

  const Limit& limit(const Statistic& statistic) {
    for (const auto& [owner, found] : limits_) {
      if (owner == &statistic) return *found;
    }
    return *limits_.emplace_back(&statistic, statistic.asymptotic_limit(geometry())).second;
  }

 private:
  FittedTable table_;
  std::unique_ptr<Geometry> geometry_;
  std::vector<std::pair<const Statistic*, std::unique_ptr<Limit>>> limits_;
};

/// Throws std::invalid_argument if the statistic refuses the table.
inline void require_testable(const Statistic& statistic, const FittedTable& table) {
  if (const std::string reason = statistic.refusal_for(table); !reason.empty()) {
    throw std::invalid_argument("statistic '" + statistic.display_name() + "' " + reason);
  }
}

/// What a p-value is the probability of.
struct Question {
  Sampling sampling = Sampling::multinomial;
  Alternative alternative = Alternative::two_sided;
  bool mid_p = false;
  /// As in SimulationPart. It is set table by table.
  bool conditional = false;
};

/// One statistic on one table.
struct Trial {
  const FittedTable& table;
  const Statistic& statistic;
  /// The statistic's place among the test's.
  std::size_t index;
  LimitCache& limits;
  /// Its `statistic` is set.
  TestReport::Outcome& outcome;
  Question question = {};
  std::vector<TestNote> notes = {};

  double value() const { return outcome.statistic; }
  Threshold threshold() const { return threshold_of(statistic, table, value(), question.mid_p); }
  const Limit& limit() const { return limits.limit(statistic); }

  /// As messages name the statistic.
  std::string quoted_name() const { return "'" + statistic.display_name() + "'"; }

  /// Replaces whatever an earlier method found.
  void conclude(TestMethod method, double log_pvalue) {
    std::erase_if(notes,
                  [](const TestNote& note) { return note.kind == TestNote::Kind::upper_bound; });
    // Adding 0 turns -0 into 0.
    log_pvalue = std::min(log_pvalue, 0.0) + 0.0;
    outcome = {.statistic = value(),
               .pvalue = std::exp(log_pvalue),
               .log_pvalue = log_pvalue,
               .method = method};
  }

  /// Marks the p-value as a bound or as approximate, and says why.
  void qualify(PvaluePrecision precision, std::string reason) {
    outcome.precision = precision;
    const bool bound = precision == PvaluePrecision::upper_bound;
    notes.push_back(
        {bound ? TestNote::Kind::upper_bound : TestNote::Kind::approximate, std::move(reason)});
  }
};

}  // namespace rmsgof
