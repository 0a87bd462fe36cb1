#include <algorithm>
#include <memory>
#include <utility>

#include "bindings.hpp"
#include "rmsgof/chi2.hpp"
#include "rmsgof/contour.hpp"
#include "rmsgof/limit_law.hpp"
#include "rmsgof/linalg.hpp"
#include "rmsgof/table_limits.hpp"
#include "rmsgof/weighted_chi2.hpp"

namespace rmsgof::bindings {
namespace {

// In the order of the names in _distributions/_law.py.
enum class Function { cdf, sf, logcdf, logsf, pdf, ppf, isf };

// A value below exp(this) underflows to 0, which is then right whatever the error of its logarithm.
constexpr double kLogUnderflow = -800;

// A value, and whether it missed its accuracy.
using Answer = std::pair<double, bool>;

Answer evaluate(const Law& law, Function function, bool absolute, double x) {
  if (function == Function::ppf || function == Function::isf) {
    const Quantile quantile =
        function == Function::ppf ? law.lower_quantile(x) : law.upper_quantile(x);
    return {quantile.x, !quantile.accurate};
  }
  if (function == Function::pdf) {
    const LogValue density = law.density(x);
    return {density.value(), !density.accurate() && density.log > kLogUnderflow};
  }
  const Tails tails = law.tails(x);
  const bool lower = function == Function::cdf || function == Function::logcdf;
  const bool logarithm = function == Function::logcdf || function == Function::logsf;
  const LogValue tail = lower ? tails.lower : tails.upper;
  bool accurate = tail.accurate() || (!logarithm && tail.log < kLogUnderflow);
  if (absolute) {
    // The ray promises the CDF to an absolute error; the rest must keep three digits at least.
    accurate = tail.value() * tail.error <= kLogTolerance &&
               (function == Function::cdf || tail.error < 1e-3);
  }
  return {logarithm ? tail.log : tail.value(), !accurate};
}

// The values, and how many of them missed their accuracy.
py::tuple evaluate_all(const Law& law, int function, bool absolute, const Array& x) {
  Array values(x.size());
  const std::span<double> out = mutable_view(values);
  std::size_t missed = 0;
  without_gil([&] {
    for (std::size_t i = 0; i < out.size(); ++i) {
      const Answer answer = evaluate(law, Function{function}, absolute, x.data()[i]);
      out[i] = answer.first;
      missed += answer.second;
      checkpoint();
    }
  });
  return py::make_tuple(values, missed);
}

template <class Work>
py::tuple log_tails(Work work) {
  const std::vector<LogValue> tails = without_gil(work);
  Array values(static_cast<py::ssize_t>(tails.size()));
  std::ranges::transform(tails, values.mutable_data(), &LogValue::log);
  return py::make_tuple(values, std::ranges::count(tails, false, &LogValue::accurate));
}

// An array that may be None. Unlike pybind11's caster, this costs nothing if no copy is needed.
struct Optional {
  explicit Optional(py::handle source) {
    if (source.is_none()) return;
    const Array array = as_array(source);
    owner = array;
    values = view(array);
  }

  py::object owner;
  std::span<const double> values;
};

// Laws travel in capsules: an instance of a bound class takes as long to create as a tail to find.
constexpr char kLawName[] = "rmsgof.Law";

py::capsule enclose(std::unique_ptr<Law> law) {
  py::capsule capsule(law.get(), kLawName, [](PyObject* object) {
    delete static_cast<Law*>(PyCapsule_GetPointer(object, kLawName));
  });
  law.release();
  return capsule;
}

template <class Kind = Law>
const Kind& law_in(py::handle capsule) {
  const auto* const law = static_cast<Law*>(PyCapsule_GetPointer(capsule.ptr(), kLawName));
  if (!law) throw py::error_already_set();
  return dynamic_cast<const Kind&>(*law);
}

void bind_laws(py::module_& module) {
  module.def("weighted_chi2", [](py::handle weights, py::handle df, py::handle nc, int contour) {
    return enclose(std::make_unique<WeightedChi2>(Optional(weights).values, Optional(df).values,
                                                  Optional(nc).values, Contour{contour}));
  });
  // None unless `weights` is a vector of moderate, positive doubles, which the law keeps exactly.
  module.def("positive_weighted_chi2", [](py::handle weights) -> py::object {
    if (!Array::check_(weights)) return py::none();
    const auto array = py::reinterpret_borrow<Array>(weights);
    unsigned moderate = array.ndim() == 1 && array.size() > 0;
    for (const double weight : view(array)) moderate &= (weight > 1e-150) & (weight < 1e150);
    if (!moderate) return py::none();
    return enclose(std::make_unique<WeightedChi2>(view(array)));
  });
  module.def("term_weights", [](py::handle capsule) {
    const std::vector<Chi2Term> terms = law_in<WeightedChi2>(capsule).terms();
    Array weights(static_cast<py::ssize_t>(terms.size()));
    std::ranges::transform(terms, weights.mutable_data(), &Chi2Term::weight);
    return weights;
  });
  module.def(
      "limit_law", [](const Array& expected, py::handle scores, py::handle weights, int contour) {
        const Optional score(scores), weight(weights);
        const LimitProblem problem{view(expected), score.values, weight.values};
        return enclose(
            without_gil([&] { return std::make_unique<LimitLaw>(problem, Contour{contour}); }));
      });
  module.def("evaluate", [](py::handle capsule, int function, bool absolute, double x) {
    const Law& law = law_in(capsule);
    return without_gil([&] { return evaluate(law, Function{function}, absolute, x); });
  });
  module.def("evaluate_all", [](py::handle capsule, int function, bool absolute, const Array& x) {
    return evaluate_all(law_in(capsule), function, absolute, x);
  });
  module.def("mean", [](py::handle capsule) {
    return without_gil([&law = law_in(capsule)] { return law.mean(); });
  });
  module.def("variance", [](py::handle capsule) {
    return without_gil([&law = law_in(capsule)] { return law.variance(); });
  });
  module.def("limit_weights", [](py::handle capsule) {
    return to_array(without_gil([&law = law_in<LimitLaw>(capsule)] { return law.weights(); }));
  });
  module.def("from_normals", [](py::handle capsule, const Array& normals) {
    const LimitLaw& law = law_in<LimitLaw>(capsule);
    return to_array(without_gil([&] { return law.from_normals(view(normals)); }));
  });

  bind_class<ShiftedLimitLaw>(module, "ShiftedLimitLaw")
      .def(py::init([](const Array& expected, py::handle scores, py::handle weights,
                       const Array& shift, bool constrain_total) {
        const Optional score(scores), weight(weights);
        return without_gil([&] {
          return ShiftedLimitLaw({view(expected), score.values, weight.values, constrain_total},
                                 view(shift));
        });
      }))
      .def("logsf",
           [](const ShiftedLimitLaw& law, const Array& x, const Array& multiples) {
             if (x.size() != multiples.size()) throw py::value_error("each x needs one multiple");
             return log_tails([&] {
               std::vector<LogValue> tails;
               for (py::ssize_t i = 0; i < x.size(); ++i) {
                 tails.push_back(law.upper_tail(x.data()[i], multiples.data()[i]));
                 checkpoint();
               }
               return tails;
             });
           })
      .def("mean", [](const ShiftedLimitLaw& law, double multiple) {
        return without_gil([&] { return law.mean(multiple); });
      });
}

void bind_batches(py::module_& module) {
  module.def("weighted_chi2_logsf", [](const Array& x, const Array& weights, std::size_t terms,
                                       unsigned threads) {
    return log_tails([&] { return weighted_chi2_logsf(view(x), view(weights), terms, threads); });
  });
  // Python reaches the next four through the engine. They are bound for the tests to call directly.
  module.def("limit_logsf", [](const Array& x, const Array& expected, py::handle scores,
                               py::handle weights, bool constrain_total, std::size_t bins,
                               std::size_t parameters, unsigned threads) {
    const Optional score(scores), weight(weights);
    const LimitProblem problems{view(expected), score.values, weight.values, constrain_total};
    return log_tails([&] { return limit_logsf(view(x), problems, bins, parameters, threads); });
  });
  module.def("independence_logsf",
             [](const Array& x, const Array& rows, const Array& columns, unsigned threads) {
               return log_tails(
                   [&] { return independence_logsf(view(x), view(rows), view(columns), threads); });
             });
  module.def("hardy_weinberg_logsf", [](const Array& x, const Array& alleles, unsigned threads) {
    return log_tails([&] { return hardy_weinberg_logsf(view(x), view(alleles), threads); });
  });
  module.def("symmetry_logsf", [](const Array& x, const Array& tables, py::handle weights,
                                  unsigned threads) {
    const Optional weight(weights);
    return log_tails([&] { return symmetry_logsf(view(x), view(tables), weight.values, threads); });
  });
  module.def("chi2_logsf", [](const Array& x, const Array& df) {
    Array values(std::vector<py::ssize_t>(x.shape(), x.shape() + x.ndim()));
    const std::span<double> out = mutable_view(values);
    without_gil([&] { chi2_logsf(view(x), view(df), out); });
    return values;
  });
  module.def("chi2_logsf_at", py::overload_cast<double, double>(chi2_logsf));
}

py::tuple as_tuple(const Quadrature& result) {
  return py::make_tuple(result.value, result.error, result.nodes, result.converged);
}

void bind_contour(py::module_& module) {
  module.def("ray_integrand", [](const Array& t, double x, const Array& weights) {
    return to_array(without_gil([&] { return ray_integrand(view(t), x, view(weights)); }));
  });
  module.def("ray_cdf", [](double x, const Array& weights, double tolerance) {
    return as_tuple(without_gil([&] { return ray_cdf(x, view(weights), tolerance); }));
  });
  // The GIL stays held: nearly all the time goes to `f`, where Python itself notices Ctrl-C.
  module.def("gauss_kronrod", [](const py::function& f, double a, double b, double tolerance) {
    const auto sample = [&](std::span<const double> points, std::span<double> values) {
      const Array result = as_array(call_python(f, to_array(points)));
      if (view(result).size() != points.size())
        throw py::value_error("f must return one value for each point");
      std::ranges::copy(view(result), values.begin());
    };
    return as_tuple(gauss_kronrod(sample, a, b, tolerance));
  });
}

}  // namespace

void bind_distribution(py::module_ module) {
  bind_laws(module);
  bind_batches(module);
  bind_contour(module);
  module.def("jacobi_eigh", [](const Array& matrix, std::size_t size) {
    const Eigensystem system = without_gil([&] { return jacobi_eigh(view(matrix), size); });
    return py::make_tuple(to_array(system.values), to_array(system.vectors));
  });
}

}  // namespace rmsgof::bindings
