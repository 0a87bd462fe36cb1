#include "linalg/vectors.hpp"
#include "simd/doubles.hpp"

namespace rmsgof {
namespace {

Summary summarize(const double* x, std::size_t size) {
  OrderedSum sum, squares;
  Doubles least{}, greatest{};
  Integers positives{};
  for_each_vector(size, [&](std::size_t part, std::size_t i, std::size_t count) {
    const Doubles value = load_first(x + i, count);
    sum.part[part] += value;
    squares.part[part] += value * value;
    least = value < least ? value : least;
    greatest = value > greatest ? value : greatest;
    positives -= value > 0.0;
  });
  Summary summary{sum.total(), squares.total(), 0, 0, 0};
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    if (least[lane] < summary.least) summary.least = least[lane];
    if (greatest[lane] > summary.greatest) summary.greatest = greatest[lane];
    summary.positives += static_cast<std::size_t>(positives[lane]);
  }
  return summary;
}

void add_multiple(double* y, double factor, const double* x, std::size_t size) {
  for_each_vector(size, [&](std::size_t, std::size_t i, std::size_t count) {
    store_first(y + i, count, load_first(y + i, count) + factor * load_first(x + i, count));
  });
}

void scale(double* out, double factor, const double* x, std::size_t size) {
  for_each_vector(size, [&](std::size_t, std::size_t i, std::size_t count) {
    store_first(out + i, count, factor * load_first(x + i, count));
  });
}

void square_roots(double* out, const double* x, std::size_t size) {
  for_each_vector(size, [&](std::size_t, std::size_t i, std::size_t count) {
    store_first(out + i, count, sqrt(load_first(x + i, count)));
  });
}

void eliminate(double* y, double* bound, double factor, const double* x, std::size_t size) {
  for_each_vector(size, [&](std::size_t, std::size_t i, std::size_t count) {
    const Doubles change = factor * load_first(x + i, count), old = load_first(bound + i, count);
    store_first(y + i, count, load_first(y + i, count) - change);
    store_first(bound + i, count, abs(change) > old ? abs(change) : old);
  });
}

// In Rutishauser's form. A cosine rounded to 1 would lengthen the vectors at every small rotation.
void rotate(double* x, double* y, double cosine, double sine, std::size_t size) {
  const double half_tangent = sine / (1 + cosine);
  for_each_vector(size, [&](std::size_t, std::size_t i, std::size_t count) {
    const Doubles first = load_first(x + i, count), second = load_first(y + i, count);
    store_first(x + i, count, first - sine * (second + half_tangent * first));
    store_first(y + i, count, second + sine * (first - half_tangent * second));
  });
}

SecularSums secular(const double* poles, const double* masses, std::size_t size, double origin,
                    double offset, double unit) {
  OrderedSum first, second;
  for_each_vector(size, [&](std::size_t part, std::size_t i, std::size_t count) {
    const Doubles mass = load_first(masses + i, count);
    const Doubles ratio = unit / ((load_first(poles + i, count) - origin) - offset);
    const Doubles q = mass > 0.0 ? ratio : Doubles{};
    first.part[part] += mass * q;
    second.part[part] += mass * q * q;
  });
  return {first.total(), second.total()};
}

}  // namespace

const VectorKernels RMSGOF_LEVEL::vector_kernels{summarize, add_multiple, scale,  square_roots,
                                                 eliminate, rotate,       secular};

}  // namespace rmsgof
