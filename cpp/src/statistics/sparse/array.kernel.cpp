#include "simd/elementary.hpp"
#include "statistics/sparse/array_kernels.hpp"

namespace rmsgof {
namespace {

void multiply(Tridiagonal matrix, const double* in, std::size_t first, std::size_t last,
              double* out) {
  for_each_vector(last - first, [&](std::size_t, std::size_t start, std::size_t n) {
    const std::size_t i = first + start;
    const Doubles inflow = load_first(matrix.below + i, n) * load_first(in + i - 1, n) +
                           load_first(matrix.above + i, n) * load_first(in + i + 1, n);
    store_first(out + i, n, load_first(matrix.diagonal + i, n) * load_first(in + i, n) + inflow);
  });
}

void exponentials(double* values, std::size_t size) {
  for (std::size_t i = 0; i < size; i += kLanes) {
    store_first(values + i, size - i, exp(load_first(values + i, size - i)));
  }
}

void logarithms(double* values, std::size_t size) {
  for (std::size_t i = 0; i < size; i += kLanes) {
    const Doubles x = load_first(values + i, size - i);
    store_first(values + i, size - i, log(x == 0.0 ? splat(1) : x));
  }
}

}  // namespace

const ArrayKernels RMSGOF_LEVEL::array_kernels{multiply, exponentials, logarithms};

}  // namespace rmsgof
