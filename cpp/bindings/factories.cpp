// Every function that a public header declares as returning a model or a statistic, by name.
// cmake/Factories.cmake lists them in factories.inc.
#include <functional>

#include "engine_views.hpp"

#define RMSGOF_FACTORY_HEADERS
#include "factories.inc"
#undef RMSGOF_FACTORY_HEADERS

namespace rmsgof::bindings {
namespace {

// Holds what Python passed for an argument of type T.
template <class T>
struct Argument {
  explicit Argument(py::handle passed) : value(passed.cast<T>()) {}
  T value;
};

template <>
struct Argument<std::span<const double>> {
  explicit Argument(py::handle passed)
      : array(passed.cast<std::optional<Array>>()), value(view(array)) {}
  std::optional<Array> array;
  std::span<const double> value;
};

template <class T>
struct Argument<std::shared_ptr<const T>> : Argument<std::shared_ptr<T>> {
  using Argument<std::shared_ptr<T>>::Argument;
};

// As (bins, tail, first).
template <>
struct Argument<Window> {
  explicit Argument(const py::tuple& passed)
      : value{passed[0].cast<std::size_t>(), passed[1].cast<Tail>(),
              passed[2].cast<std::size_t>()} {}
  Window value;
};

// To pybind11 all factories have one signature, since it is slow to compile each new one.
using Factory = std::function<py::object(const py::args&)>;

template <class Made, class... Types>
Factory with_any_arguments(std::shared_ptr<Made> (*factory)(Types...)) {
  using Base = std::conditional_t<std::is_base_of_v<Model, Made>, Model, Statistic>;
  return [factory](const py::args& passed) {
    if (passed.size() != sizeof...(Types)) throw py::type_error("a factory needs every argument");
    return [&]<std::size_t... kPlace>(std::index_sequence<kPlace...>) {
      return py::cast(std::shared_ptr<Base>(
          factory(Argument<std::remove_cvref_t<Types>>(py::object(passed[kPlace])).value...)));
    }(std::index_sequence_for<Types...>{});
  };
}

}  // namespace

void bind_factories(py::module_ module) {
  bind_enum<Tail>(module, "Tail",
                  {{"open", Tail::open}, {"pooled", Tail::pooled}, {"truncated", Tail::truncated}});
  bind_enum<FixedMargins>(
      module, "FixedMargins",
      {{"none", FixedMargins::none}, {"rows", FixedMargins::rows}, {"both", FixedMargins::both}});
  bind_enum<Grouping>(
      module, "Grouping",
      {{"size", Grouping::size}, {"mass", Grouping::mass}, {"gamma", Grouping::gamma}});
  bind_enum<Moments>(
      module, "Moments",
      {{"mean", Moments::mean}, {"variance", Moments::variance}, {"both", Moments::both}});
  bind_enum<MomentEstimator>(
      module, "MomentEstimator",
      {{"plug_in", MomentEstimator::plug_in}, {"unbiased", MomentEstimator::unbiased}});
  module.attr("LEAST_SIZE") = kLeastSize;
  module.attr("MAX_SMOOTHING_STEPS") = kMaxSmoothingSteps;
  module.attr("MAX_CLUSTERS") = kMaxClusters;

  py::dict factories;
#define RMSGOF_FACTORY(name) factories[#name] = py::cpp_function(with_any_arguments(&name));
#include "factories.inc"
  module.attr("FACTORIES") = factories;
}

}  // namespace rmsgof::bindings
