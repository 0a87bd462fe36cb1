#include "distribution/bins.hpp"
#include "distribution/complex.hpp"

namespace rmsgof {
namespace {

RateSums tilt(const double* variances, std::size_t size, double point, double width, double* gains,
              double* rates) {
  OrderedSum positive, negative, positive_squares, negative_squares;
  Doubles largest{};
  Bits passed{};
  for_each_vector(size, [&](std::size_t part, std::size_t i, std::size_t count) {
    const Doubles variance = load_first(variances + i, count);
    const Doubles gain = 1.0 / (1.0 - point * variance), rate = width * (variance * gain);
    store_first(gains + i, count, gain);
    store_first(rates + i, count, rate);
    const Doubles up = rate > 0.0 ? rate : Doubles{}, down = rate < 0.0 ? rate : Doubles{};
    positive.part[part] += up;
    negative.part[part] += down;
    positive_squares.part[part] += up * up;
    negative_squares.part[part] += down * down;
    largest = abs(rate) > largest ? abs(rate) : largest;
    passed += bits_of(gain) >> 63;
  });
  RateSums sums{
      positive.total(), negative.total(), positive_squares.total(), negative_squares.total(), 0, 0};
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    if (largest[lane] > sums.largest) sums.largest = largest[lane];
    sums.passed += passed[lane];
  }
  return sums;
}

double sum_logs(const double* variances, std::size_t size, double point, double reach) {
  OrderedSum sum;
  // Factors near 1 are multiplied first, as excesses over 1, and share one logarithm.
  const std::size_t run = OrderedSum::kWidth * (reach < 0.01 ? 64 : reach < 0.08 ? 8 : 1);
  for (std::size_t start = 0; start < size; start += run) {
    OrderedSum excess;
    for_each_vector(size - start < run ? size - start : run,
                    [&](std::size_t part, std::size_t i, std::size_t count) {
                      const Doubles factor = -point * load_first(variances + start + i, count);
                      excess.part[part] += factor + factor * excess.part[part];
                    });
    for (std::size_t part = 0; part < OrderedSum::kParts; ++part) {
      sum.part[part] += log_with_excess(abs(1.0 + excess.part[part]), excess.part[part]);
    }
  }
  return sum.total();
}

void multiply(double* out, const double* x, const double* y, std::size_t size) {
  for_each_vector(size, [&](std::size_t, std::size_t i, std::size_t count) {
    store_first(out + i, count, load_first(x + i, count) * load_first(y + i, count));
  });
}

template <bool kFirst>
void four_power_sums(const double* first, const double* second, const double* rates,
                     std::size_t size, double* scratch, double* sums) {
  OrderedSum sum[4];
  for_each_vector(size, [&](std::size_t part, std::size_t i, std::size_t count) {
    const Doubles rate = load_first(rates + i, count);
    Doubles power = kFirst ? load_first(first + i, count) * load_first(second + i, count)
                           : load_first(scratch + i, count);
#pragma GCC unroll 4
    for (OrderedSum& next : sum) {
      next.part[part] += power;
      power *= rate;
    }
    store_first(scratch + i, count, power);
  });
#pragma GCC unroll 4
  for (std::size_t j = 0; j < 4; ++j) sums[j] = sum[j].total();
}

void power_sums(const double* first, const double* second, const double* rates, std::size_t size,
                std::size_t count, double* scratch, double* sums) {
  four_power_sums<true>(first, second, rates, size, scratch, sums);
  for (std::size_t j = 4; j < count; j += 4) {
    four_power_sums<false>(first, second, rates, size, scratch, sums + j);
  }
}

}  // namespace

const BinKernels RMSGOF_LEVEL::bin_kernels{tilt, sum_logs, multiply, power_sums};

}  // namespace rmsgof
