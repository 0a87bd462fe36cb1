// What power and calibration ask of one statistic at one fit, which need not be that of any data.
#include "engine/experiment.hpp"
#include "engine_views.hpp"
#include "exact/routes.hpp"
#include "methods/asymptotic.hpp"
#include "methods/exact.hpp"
#include "methods/monte_carlo.hpp"

namespace rmsgof::bindings {
namespace {

std::shared_ptr<Statistic> form_for(const Model* model, std::shared_ptr<Statistic> statistic) {
  const auto own = model && statistic ? model->own_form_of(*statistic) : nullptr;
  return own ? own : statistic;
}

class HeldTrial {
 public:
  HeldTrial(Array counts, Array expected, std::shared_ptr<Model> model, Array parameters,
            std::shared_ptr<Statistic> statistic, Sampling sampling)
      : arrays_{counts, expected, parameters},
        model_(std::move(model)),
        statistic_(form_for(model_.get(), std::move(statistic))),
        experiment_{tables_of(counts, expected),
                    model_.get(),
                    view(parameters),
                    {statistic_.get()},
                    sampling} {
    check_experiment(experiment_);
    if (experiment_.tables.rows() != 1) throw py::value_error("there must be one table");
    table_ = table_of(experiment_, 0);
    require_testable(*statistic_, table_);
    limits_.move_to(table_);
  }

  Array thresholds(const Array& values) const {
    Array lowered(values.size());
    std::ranges::transform(view(values), lowered.mutable_data(),
                           [&](double value) { return tie_threshold(*statistic_, table_, value); });
    return lowered;
  }

  // The values on the blocks [first, last) of a run, drawn from `actual` if that is given.
  Array simulate(Key key, std::uint64_t replicates, const std::optional<Array>& actual,
                 std::uint64_t first, std::uint64_t last, unsigned threads, const py::object& poll,
                 RunProgress* progress) const {
    Experiment experiment = experiment_;
    experiment.actual = view(actual);
    const Run run{seed_of(key), replicates, 0, 0, first, last, threads, progress};
    Array values(static_cast<py::ssize_t>(replicates_in(run, table_.bins())));
    const auto out = mutable_view(values);
    without_gil([&] { simulate_values(experiment, run, out); }, poll);
    return values;
  }

  double simulation_seconds(double replicates, std::uint64_t stop_after) const {
    return mean_replicates(static_cast<std::uint64_t>(replicates), stop_after) *
           replicate_seconds(table_, experiment_.statistics);
  }

  // The seconds, and the logarithm of the number of possible tables.
  std::pair<double, double> exact_size() const {
    return {exact_seconds(table_, *statistic_),
            exact::choose_route(table_, *statistic_).size.log_tables};
  }

  std::string refusal() { return limit_refusal(limits_.geometry(), limits_.limit(*statistic_)); }
  std::string fit_caveat() { return limits_.geometry().caveat(); }
  std::string statistic_caveat() { return limits_.limit(*statistic_).caveat(table_); }

  bool trusts_limit() {
    TestReport::Outcome outcome;
    return limit_is_trusted({table_, *statistic_, 0, limits_, outcome});
  }

  py::cpp_function power_curve(const Array& null, const Array& actual, double alpha) {
    if (view(null).size() != table_.bins() || view(actual).size() != table_.bins()) {
      throw py::value_error("there must be one mean per bin");
    }
    const PowerCurve curve = without_gil(
        [&] { return limits_.limit(*statistic_).power(view(null), view(actual), alpha); });
    return [curve](double draws) {
      const LimitPower found = without_gil([&] { return curve(draws); });
      return std::pair(found.power, found.critical_value);
    };
  }

 private:
  std::array<Array, 3> arrays_;
  std::shared_ptr<Model> model_;
  std::shared_ptr<Statistic> statistic_;
  Experiment experiment_;
  FittedTable table_;
  LimitCache limits_;
};

}  // namespace

void bind_planning(py::module_ module) {
  bind_class<HeldTrial>(module, "Trial")
      .def(py::init<Array, Array, std::shared_ptr<Model>, Array, std::shared_ptr<Statistic>,
                    Sampling>())
      .def("thresholds", &HeldTrial::thresholds)
      .def("simulate", &HeldTrial::simulate)
      .def("simulation_seconds", &HeldTrial::simulation_seconds)
      .def("exact_size", &HeldTrial::exact_size)
      .def("limit_refusal", &HeldTrial::refusal)
      .def("fit_caveat", &HeldTrial::fit_caveat)
      .def("statistic_caveat", &HeldTrial::statistic_caveat)
      .def("trusts_limit", &HeldTrial::trusts_limit)
      .def("power_curve", &HeldTrial::power_curve);
}

}  // namespace rmsgof::bindings
