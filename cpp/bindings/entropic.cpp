#include "rmsgof/entropic.hpp"

#include "bindings.hpp"

namespace rmsgof::bindings {
namespace {

template <auto kEstimates>
Array estimates(const Array& counts, const ArrayOf<std::uint64_t>& orders) {
  return to_array(without_gil([&] { return kEstimates(view(counts), view(orders)); }));
}

MomentEstimator estimator(bool unbiased) {
  return unbiased ? MomentEstimator::unbiased : MomentEstimator::plug_in;
}

}  // namespace

void bind_entropic(py::module_ module) {
  module.attr("MAX_MOMENT_ORDER") = kMaxMomentOrder;
  module.attr("TIED_PROBABILITIES") = kTiedProbabilities;
  module.def("linked_pearson", &linked_pearson);
  module.def("heuristic", &entropic_heuristic);
  module.def("chi_square", [](bool unbiased) { return entropic_chi_square(estimator(unbiased)); });
  module.def("chi_square_limit", [](const Array& expected, bool unbiased) {
    const auto limit =
        without_gil([&] { return entropic_chi_square_limit(view(expected), estimator(unbiased)); });
    return std::pair{limit.degrees_of_freedom, limit.excess};
  });
  module.def("moment_estimates", &estimates<moment_estimates>);
  module.def("simpson_estimates", &estimates<simpson_estimates>);
}

}  // namespace rmsgof::bindings
