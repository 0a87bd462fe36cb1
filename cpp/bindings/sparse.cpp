#include "rmsgof/sparse.hpp"

#include <algorithm>

#include "engine_views.hpp"

namespace rmsgof::bindings {
namespace {

std::pair<Array, Array> group(const Array& counts, const Array& expected, std::size_t groups,
                              Grouping by) {
  const Tables tables = tables_of(counts, expected);
  const std::size_t width = std::min(groups, tables.bins);
  Array group_counts({tables.rows(), width});
  Array group_expected({tables.expected.size() / tables.bins, width});
  const auto counts_out = mutable_view(group_counts), expected_out = mutable_view(group_expected);
  without_gil([&] { group_tables(tables, groups, by, counts_out, expected_out); });
  return {group_counts, group_expected};
}

}  // namespace

void bind_sparse(py::module_ module) {
  py::enum_<Grouping>(module, "Grouping")
      .value("size", Grouping::size)
      .value("mass", Grouping::mass)
      .value("gamma", Grouping::gamma);
  py::enum_<Moments>(module, "Moments")
      .value("mean", Moments::mean)
      .value("variance", Moments::variance)
      .value("both", Moments::both);
  module.attr("MAX_GROUPS") = kMaxBins;
  module.attr("MAX_STEPS") = kMaxSmoothingSteps;
  module.attr("MAX_CLUSTERS") = kMaxClusters;

  module.def("le_cam", &le_cam);
  module.def("symmetric_g", &symmetric_g);
  module.def("zelterman", &zelterman);
  module.def("centered_pearson", &centered_pearson);
  module.def("grouped", &grouped);
  module.def("group", &group);
  module.def("smoothed", &smoothed);
  module.def("profile", &profile);
  module.def("soft_clustered", &soft_clustered);
}

}  // namespace rmsgof::bindings
