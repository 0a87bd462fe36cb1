#include "numeric/sums.hpp"
#include "simd/reduce.hpp"

namespace rmsgof {
namespace {

double sum_values(const double* values, std::size_t size) {
  return ordered_sum(size, [&](std::size_t i, std::size_t n) { return load_first(values + i, n); });
}

double sum_products(const double* a, const double* b, std::size_t size) {
  return ordered_sum(size, [&](std::size_t i, std::size_t n) {
    return load_first(a + i, n) * load_first(b + i, n);
  });
}

}  // namespace

const SumKernels RMSGOF_LEVEL::sum_kernels{sum_values, sum_products};

}  // namespace rmsgof
