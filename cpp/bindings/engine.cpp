#include "engine_views.hpp"

namespace rmsgof::bindings {
namespace {

using Tallies = ArrayOf<std::uint64_t>;

// Tallies are rows x statistics x (reached, tried).
Tallies count(const HeldExperiment& held, const Run& run, const Array& thresholds,
              const Tallies& before) {
  const Experiment experiment = held.get();
  const auto flat = view(before);
  std::vector<Tally> tallies(flat.size() / 2);
  for (std::size_t i = 0; i < tallies.size(); ++i) tallies[i] = {flat[2 * i], flat[2 * i + 1]};
  without_gil([&] { count_reaching(experiment, run, view(thresholds), tallies); });
  Tallies after(
      {held.counts.shape(0), static_cast<py::ssize_t>(held.statistics.size()), py::ssize_t{2}});
  std::uint64_t* out = after.mutable_data();
  for (const Tally& tally : tallies) {
    *out++ = tally.reached;
    *out++ = tally.tried;
  }
  return after;
}

Array values(const HeldExperiment& held, const Run& run) {
  const Experiment experiment = held.get();
  Array all({held.counts.shape(0), static_cast<py::ssize_t>(held.statistics.size()),
             static_cast<py::ssize_t>(replicates_in(run, experiment.tables.bins))});
  const auto out = mutable_view(all);
  without_gil([&] { simulate_values(experiment, run, out); });
  return all;
}

// Returns the counts as doubles and their totals, or None if some row is not counts.
py::object import_rows(const py::array& rows) {
  if (rows.ndim() != 2) throw py::value_error("counts must be rows x bins");
  Array totals(rows.shape(0));
  if (rows.dtype().kind() == 'f') {
    const auto counts = py::cast<Array>(rows);
    if (!total_counts(view(counts), mutable_view(totals))) return py::none();
    return py::make_tuple(counts, totals);
  }
  const auto integers = py::cast<ArrayOf<std::int64_t>>(rows);
  Array counts({rows.shape(0), rows.shape(1)});
  if (!import_counts(view(integers), mutable_view(counts), mutable_view(totals))) return py::none();
  return py::make_tuple(counts, totals);
}

}  // namespace

void bind_engine(py::module_ module) {
  module.attr("MAX_BINS") = kMaxBins;
  module.attr("MAX_REPLICATES") = kMaxReplicates;
  module.def("import_counts", &import_rows);
  module.def("tables_per_block", &tables_per_block);

  py::class_<Run>(module, "Run")
      .def(py::init([](Key key, std::uint64_t replicates, std::uint64_t stop_after,
                       std::uint64_t first_row, std::uint64_t first_block, std::uint64_t last_block,
                       unsigned threads) {
        return Run{seed_of(key), replicates, stop_after, first_row,
                   first_block,  last_block, threads};
      }));
  py::class_<HeldExperiment>(module, "Experiment")
      .def(py::init<Array, Array, std::shared_ptr<Model>, std::optional<Array>,
                    std::vector<std::shared_ptr<Statistic>>, Sampling, std::optional<Array>>())
      .def("count_reaching", &count)
      .def("simulate_values", &values);
}

}  // namespace rmsgof::bindings
