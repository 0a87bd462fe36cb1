#include "engine_views.hpp"
#include "rmsgof/limit.hpp"

namespace rmsgof::bindings {
namespace {

class PythonStatistic final : public Statistic {
 public:
  PythonStatistic(py::function function, std::string name)
      : function_(std::move(function)), name_(std::move(name)) {}

  void score(const Tables& tables, std::span<double> values) const override {
    const GilHeld held;
    copy_result(call_python(function_, copy_rows(tables.counts, tables.bins),
                            copy_rows(tables.expected, tables.bins)),
                values);
  }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry&) const override {
    return no_limit("the law of a function of your own is unknown");
  }

  std::string display_name() const override { return name_; }
  double scoring_nanoseconds(double bins) const override { return 100 + 20 * bins; }
  bool is_callback() const override { return true; }

 private:
  py::function function_;
  std::string name_;
};

Array score(const Statistic& statistic, const Array& counts, const Array& expected,
            const std::optional<Array>& log_expected, unsigned threads) {
  const Tables tables = tables_of(counts, expected, log_expected);
  Array values(counts.shape(0));
  const auto out = mutable_view(values);
  without_gil([&] { score_tables(statistic, tables, out, threads); });
  return values;
}

// Each bin's part of the statistic. `totals` holds each row's expected counts, added over all bins.
// The counts need not be whole.
Array terms(const Statistic& statistic, const Array& counts, const Array& expected,
            const Array& totals) {
  const auto& additive = dynamic_cast<const AdditiveStatistic&>(statistic);
  const Tables tables = tables_of(counts, expected);
  if (tables.expected.size() != tables.counts.size() && tables.expected.size() != tables.bins)
    throw py::value_error("expected counts must hold one row, or one per table");
  for (const auto values : {tables.counts, tables.expected}) checked_mass(values);
  statistic.check_bins(tables.bins);
  if (view(totals).size() != tables.rows())
    throw py::value_error("there must be one total per row");
  Array all({counts.shape(0), counts.shape(1)});
  double* out = all.mutable_data();
  for (std::size_t row = 0; row < tables.rows(); ++row) {
    const double divisor = additive.scaling(view(totals)[row]).divisor;
    for (std::size_t bin = 0; bin < tables.bins; ++bin) {
      *out++ =
          additive.term(bin, tables.counts_of(row)[bin], tables.expected_of(row)[bin]) / divisor;
    }
  }
  return all;
}

}  // namespace

void bind_statistics(py::module_ module) {
  using Pointer = std::shared_ptr<Statistic>;
  bind_class<Statistic, Pointer>(module, "Statistic")
      .def_property_readonly("name", &Statistic::display_name)
      .def_property_readonly("ignores_labels", &Statistic::ignores_labels)
      .def_property_readonly("is_additive",
                             [](const Statistic& statistic) {
                               return dynamic_cast<const AdditiveStatistic*>(&statistic) != nullptr;
                             })
      .def("with_tail_bins",
           [](const Pointer& statistic, std::size_t bins) {
             const Pointer wide = statistic->with_tail_bins(std::min(bins, kMaxBins));
             return wide ? wide : statistic;
           })
      .def("score", &score)
      .def("terms", &terms);
  module.def("callback", [](py::function function, std::string name) -> Pointer {
    return std::make_shared<PythonStatistic>(std::move(function), std::move(name));
  });
}

}  // namespace rmsgof::bindings
