#include "rmsgof/statistics.hpp"

#include "engine_views.hpp"

namespace rmsgof::bindings {
namespace {

class PythonStatistic final : public Statistic {
 public:
  explicit PythonStatistic(py::function function) : function_(std::move(function)) {}

  void score(const Tables& tables, std::span<double> values) const override {
    const py::gil_scoped_acquire held;
    copy_result(
        function_(copy_rows(tables.counts, tables.bins), copy_rows(tables.expected, tables.bins)),
        values);
  }

  bool is_callback() const override { return true; }

 private:
  py::function function_;
};

Array score(const Statistic& statistic, const Array& counts, const Array& expected,
            const std::optional<Array>& log_expected, unsigned threads) {
  const Tables tables = tables_of(counts, expected, log_expected);
  Array values(counts.shape(0));
  const auto out = mutable_view(values);
  without_gil([&] { score_tables(statistic, tables, out, threads); });
  return values;
}

Array thresholds(const Statistic& statistic, const Array& counts, const Array& expected,
                 double fit_error, const Array& values) {
  const Tables tables = tables_of(counts, expected);
  Array lowered(values.size());
  const auto out = mutable_view(lowered);
  without_gil([&] { tie_thresholds(statistic, tables, fit_error, view(values), out); });
  return lowered;
}

}  // namespace

void bind_statistics(py::module_ module) {
  py::class_<Statistic, std::shared_ptr<Statistic>>(module, "Statistic")
      .def("score", &score)
      .def("thresholds", &thresholds);
  py::class_<AdditiveStatistic, Statistic, std::shared_ptr<AdditiveStatistic>>(module,
                                                                               "AdditiveStatistic")
      .def("terms",
           [](const AdditiveStatistic& statistic, const Array& counts, const Array& expected) {
             const Tables tables = tables_of(counts, expected);
             check_tables(tables);
             statistic.check_bins(tables.bins);
             Array terms({counts.shape(0), counts.shape(1)});
             double* out = terms.mutable_data();
             for (std::size_t row = 0; row < tables.rows(); ++row) {
               const auto own = tables.expected_of(row);
               const double divisor = statistic.scaling(checked_mass(own)).divisor;
               for (std::size_t bin = 0; bin < tables.bins; ++bin) {
                 *out++ = statistic.term(bin, tables.counts_of(row)[bin], own[bin]) / divisor;
               }
             }
             return terms;
           });

  module.def("rms", [](const std::optional<Array>& weights) { return rms(view(weights)); });
  module.def("power_divergence", &power_divergence);
  module.def("negative_log_likelihood", &negative_log_likelihood);
  module.def("kolmogorov_smirnov", &kolmogorov_smirnov);
  module.def("cramer_von_mises", &cramer_von_mises);
  module.def("callback", [](py::function function) -> std::shared_ptr<Statistic> {
    return std::make_shared<PythonStatistic>(std::move(function));
  });
}

}  // namespace rmsgof::bindings
