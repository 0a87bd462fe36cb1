// The test itself: rmsgof/test.hpp.
#include <map>

#include "engine_views.hpp"
#include "rmsgof/fit_quantity.hpp"
#include "rmsgof/test.hpp"

namespace rmsgof::bindings {
namespace {

// (row, statistics, key, replicates, stop_after, first_row, first_block, last_block, tallies,
// conditional), with a tally as (reached, tried). It pickles.
using Tallies = std::vector<std::pair<std::uint64_t, std::uint64_t>>;
using Part = std::tuple<std::size_t, std::vector<std::size_t>, Key, std::uint64_t, std::uint64_t,
                        std::uint64_t, std::uint64_t, std::uint64_t, Tallies, bool>;

Tallies to_pairs(std::span<const Tally> tallies) {
  Tallies pairs;
  for (const Tally& tally : tallies) pairs.emplace_back(tally.reached, tally.tried);
  return pairs;
}

std::vector<Tally> from_pairs(const Tallies& pairs) {
  std::vector<Tally> tallies;
  for (const auto& [reached, tried] : pairs) tallies.push_back({reached, tried});
  return tallies;
}

// run(parts) returns each part's tallies.
class PythonRunner final : public PartRunner {
 public:
  PythonRunner(const py::object& function, unsigned workers)
      : function_(function), workers_(workers) {}

  unsigned workers() const override { return workers_; }

  void run(std::span<SimulationPart> parts) override {
    std::vector<Part> plain;
    for (const SimulationPart& part : parts) {
      const Run& run = part.run;
      plain.emplace_back(part.row, part.statistics, Key{run.seed.low, run.seed.high},
                         run.replicates, run.stop_after, run.first_row, run.first_block,
                         run.last_block, to_pairs(part.tallies), part.conditional);
    }
    const GilHeld held;
    const auto found = call_python(function_, plain).cast<std::vector<Tallies>>();
    for (std::size_t i = 0; i < parts.size(); ++i) parts[i].tallies = from_pairs(found.at(i));
  }

 private:
  const py::object& function_;
  unsigned workers_;
};

// (counts, model, weights, statistics, sampling, question). The last is None for a plain two-sided
// test, or else (alternative, mid_p). An optional takes None far faster than a pointer.
using Job = std::tuple<Array, std::optional<const Model*>, std::optional<Array>,
                       std::vector<const Statistic*>, Sampling,
                       std::optional<std::pair<Alternative, bool>>>;

// Views into a job.
struct Unpacked {
  TestBatch batch;
  StatisticList statistics;
  Sampling sampling;
  Alternative alternative;
  bool mid_p;
};

Unpacked unpack(const Job& job) {
  const auto& [counts, model, weights, statistics, sampling, question] = job;
  const auto [alternative, mid_p] = question.value_or(std::pair(Alternative::two_sided, false));
  if (counts.ndim() != 2) throw py::value_error("counts must be rows x bins");
  const auto bins = static_cast<std::size_t>(counts.shape(1));
  return {{bins, view(counts), model.value_or(nullptr), view(weights)},
          statistics,
          sampling,
          alternative,
          mid_p};
}

// A rows x width array that takes over `values`.
Array adopt_rows(std::vector<double> values, std::size_t rows, std::size_t width) {
  // A copy of a few values is quicker to make than their owner.
  if (values.size() < 256) return to_array(values, {rows, width});
  auto* const kept = new std::vector(std::move(values));
  const py::capsule owner(kept, [](void* held) { delete static_cast<std::vector<double>*>(held); });
  return Array({rows, width}, kept->data(), owner);
}

// Statistics x the members of TestReport::Outcome x rows. Every whole number fits a double.
Array columns_of(const TestReport& report, std::size_t statistics) {
  constexpr std::size_t kMembers = 10;
  const std::size_t rows = report.outcomes.size() / statistics;
  Array columns({statistics, kMembers, rows});
  double* const out = columns.mutable_data();
  for (std::size_t i = 0; i < report.outcomes.size(); ++i) {
    const TestReport::Outcome& one = report.outcomes[i];
    const auto number = [](auto value) {
      return static_cast<double>(static_cast<std::uint64_t>(value));
    };
    const double members[kMembers] = {one.statistic,       one.pvalue,
                                      one.log_pvalue,      one.standard_error,
                                      one.log_error,       number(one.replicates),
                                      number(one.reached), number(one.stopped),
                                      number(one.method),  number(one.precision)};
    for (std::size_t j = 0; j < kMembers; ++j)
      out[(i % statistics * kMembers + j) * rows + i / statistics] = members[j];
  }
  return columns;
}

// Of each kind and statistic, the first note, as (statistic, kind, text, bin, row, rows of the
// kind).
py::list notes_of(const TestReport& report) {
  std::map<std::pair<std::size_t, TestNote::Kind>, std::size_t> counts;
  for (const auto& [note, statistic, rows] : report.notes)
    counts[{statistic, note.kind}] += rows.size();
  py::list notes;
  for (const auto& [note, statistic, rows] : report.notes) {
    if (const std::size_t count = std::exchange(counts[{statistic, note.kind}], 0)) {
      notes.append(py::make_tuple(statistic, note.kind, note.text, note.bin, rows[0], count));
    }
  }
  return notes;
}

// Returns (outcomes, notes, expected, ranked expected, parameters).
py::tuple run_test(const Job& job, TestMethod method, std::optional<std::uint64_t> replicates,
                   std::uint64_t stop_after, Key key, std::uint64_t first_row,
                   std::uint64_t batch_rows, unsigned threads, const py::object& poll,
                   std::optional<RunProgress*> progress, const py::object& run_parts,
                   unsigned workers) {
  const Unpacked given = unpack(job);
  PythonRunner runner(run_parts, workers);
  const TestOptions options{method,
                            given.sampling,
                            replicates,
                            stop_after,
                            seed_of(key),
                            first_row,
                            batch_rows,
                            threads,
                            run_parts.is_none() ? nullptr : &runner,
                            progress.value_or(nullptr),
                            given.alternative,
                            given.mid_p};
  TestReport report =
      without_gil([&] { return test_report(given.batch, given.statistics, options); }, poll);
  const TestBatch& batch = given.batch;
  const Array outcomes = columns_of(report, given.statistics.size());
  const std::size_t fits = report.expected.size() / batch.bins;
  py::object ranked = py::none();
  if (!report.ranked_expected.empty())
    ranked = adopt_rows(std::move(report.ranked_expected), fits, batch.bins);
  return py::make_tuple(outcomes, notes_of(report),
                        adopt_rows(std::move(report.expected), fits, batch.bins), ranked,
                        adopt_rows(std::move(report.parameters), batch.rows(),
                                   batch.model ? batch.model->parameter_count() : 0));
}

std::pair<double, TestMethod> plan(const Job& job, TestMethod method,
                                   std::optional<std::uint64_t> replicates,
                                   std::uint64_t stop_after, std::uint64_t batch_rows) {
  const Unpacked given = unpack(job);
  const TestPlan found = without_gil([&] {
    return plan_test(given.batch, given.statistics,
                     {method,
                      given.sampling,
                      replicates,
                      stop_after,
                      {},
                      0,
                      batch_rows,
                      1,
                      nullptr,
                      nullptr,
                      given.alternative,
                      given.mid_p});
  });
  return {found.seconds, found.slowest};
}

Tallies count_part(const Job& job, const Part& plain, const py::object& poll) {
  const auto& [row, statistics, key, replicates, stop_after, first_row, first, last, tallies,
               conditional] = plain;
  const Unpacked given = unpack(job);
  SimulationPart part{row,
                      statistics,
                      {seed_of(key), replicates, stop_after, first_row, first, last},
                      from_pairs(tallies),
                      given.alternative,
                      given.mid_p,
                      conditional};
  without_gil([&] { run_part(given.batch, given.statistics, given.sampling, part); }, poll);
  return to_pairs(part.tallies);
}

// Returns (values, refusal).
py::tuple find_quantity(const Job& job, FitQuantity quantity, unsigned threads) {
  const Unpacked given = unpack(job);
  FitValues found =
      without_gil([&] { return fit_quantity(given.batch, quantity, given.sampling, threads); });
  return py::make_tuple(adopt_rows(std::move(found.values), given.batch.rows(), found.width),
                        found.refusal);
}

}  // namespace

void bind_engine(py::module_ module) {
  module.attr("MAX_REPLICATES") = kMaxReplicates;
  module.attr("DEFAULT_REPLICATES") = Run{}.replicates;
  module.def("tables_per_block", &tables_per_block);

  bind_enum<TestMethod>(module, "Method",
                        {{"auto", TestMethod::automatic},
                         {"asymptotic", TestMethod::asymptotic},
                         {"monte_carlo", TestMethod::monte_carlo},
                         {"exact", TestMethod::exact},
                         {"rare_event", TestMethod::rare_event}});
  using Kind = TestNote::Kind;
  bind_enum<Kind>(module, "NoteKind",
                  {{"impossible_bin", Kind::impossible_bin},
                   {"extra_letters", Kind::extra_letters},
                   {"step_limit", Kind::step_limit},
                   {"boundary_fit", Kind::boundary_fit},
                   {"poor_limit", Kind::poor_limit},
                   {"inaccurate_tail", Kind::inaccurate_tail},
                   {"upper_bound", Kind::upper_bound},
                   {"approximate", Kind::approximate},
                   {"pooled_tail", Kind::pooled_tail},
                   {"whole_ties", Kind::whole_ties},
                   {"biased_bootstrap", Kind::biased_bootstrap},
                   {"conditioned", Kind::conditioned}});
  bind_enum<Alternative>(module, "Alternative",
                         {{"two_sided", Alternative::two_sided},
                          {"less", Alternative::less},
                          {"greater", Alternative::greater}});
  bind_enum<FitQuantity>(module, "Quantity",
                         {{"dof", FitQuantity::degrees_of_freedom},
                          {"log_likelihood", FitQuantity::log_likelihood},
                          {"variances", FitQuantity::residual_variances},
                          {"steps", FitQuantity::residual_steps},
                          {"errors", FitQuantity::parameter_errors}});

  bind_class<RunProgress>(module, "Progress")
      .def(py::init())
      .def_property(
          "tables", [](const RunProgress& done) { return done.tables.load(); },
          [](RunProgress& done, std::uint64_t tables) { done.tables = tables; })
      .def_property(
          "replicates", [](const RunProgress& done) { return done.replicates.load(); },
          [](RunProgress& done, std::uint64_t replicates) { done.replicates = replicates; });
  module.def("test", &run_test);
  module.def("plan", &plan);
  module.def("fit_quantity", &find_quantity);
  module.def("run_part", &count_part);
}

}  // namespace rmsgof::bindings
