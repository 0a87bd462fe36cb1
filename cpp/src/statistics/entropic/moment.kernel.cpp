#include "simd/columns.hpp"
#include "statistics/entropic/moment_kernels.hpp"

namespace rmsgof {
namespace {

// As in ordered_sum, working in runs keeps the rounding error of long sums small.
constexpr std::size_t kRun = 2048;

// Multiplies by a stride of falling factors, and calls visit(i, product) after the i-th.
template <class Visit>
[[gnu::always_inline]] inline Doubles multiply_stride(Doubles product, Doubles factor, double fall,
                                                      Visit visit) {
#pragma GCC unroll 8
  for (std::size_t i = 0; i < kMomentStride; ++i, factor -= fall) visit(i, product *= factor);
  return product;
}

void advance(const MomentStep& given, double* products, double* sums) {
  const MomentStep step = given;
  for (std::size_t i = 0; i < kMomentStride; ++i) sums[i] = 0;
  for (std::size_t first = 0; first < step.letters; first += kRun) {
    OrderedSum run[kMomentStride];
    for_each_vector(
        step.letters - first < kRun ? step.letters - first : kRun,
        [&](std::size_t part, std::size_t start, std::size_t count) __attribute__((always_inline)) {
          const std::size_t at = first + start;
          const Doubles factor = load_first(step.bases + at, count) - step.first;
          // Spare lanes have a product of 0, or at the start a first factor of 0.
          const Doubles product =
              step.products ? load_first(step.products + at, count) * step.scale : splat(1);
          const auto add = [&](std::size_t i, Doubles term) { run[i].part[part] += term; };
          store_first(products + at, count, multiply_stride(product, factor, step.fall, add));
        });
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kMomentStride; ++i) sums[i] += run[i].total();
  }
}

// A lane that goes on after its own sum is settled adds only terms that are rounded away, so the
// result does not depend on its neighbours or on the number of lanes.
Doubles heuristic_of_columns(const SmallModel& model, const Doubles* counts) {
  Doubles products[kMostMomentBins], draws{}, seen{}, squares{}, scale = splat(1);
  for (std::size_t bin = 0; bin < model.bins; ++bin) {
    products[bin] = splat(1);
    draws += counts[bin];
    seen += counts[bin] > 0.0 ? splat(1) : Doubles{};
  }
  const auto letters = static_cast<double>(model.letters);
  const Doubles orders = seen > letters ? seen : splat(letters);
  for (std::size_t done = 0; done < model.bins; done += kMomentStride) {
    const auto first = static_cast<double>(done);
    Doubles sums[kMomentStride] = {};
    for (std::size_t bin = 0; bin < model.bins; ++bin) {
      products[bin] = multiply_stride(products[bin] * scale, counts[bin] - first, 1,
                                      [&](std::size_t i, Doubles term) { sums[i] += term; });
    }
    Doubles divisor = splat(1), estimate{};
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kMomentStride; ++i) {
      const double lower = first + static_cast<double>(i);
      divisor *= draws > lower ? draws - lower : splat(1);
      estimate = sums[i] / divisor;
      const Doubles gap = estimate - model.moments[done + i];
      if (done + i > 0) squares += orders > lower ? gap * gap : Doubles{};
    }
    const double moment = model.moments[done + kMomentStride - 1];
    const Doubles bound = estimate > moment ? estimate : splat(moment);
    const Doubles unsettled = bound * bound - kAbsorbed * squares;
    bool going = false;
    for (std::size_t lane = 0; lane < kLanes; ++lane) going |= unsettled[lane] > 0;
    if (!going) break;
    scale = 1.0 / divisor;
  }
  return squares;
}

void heuristic(const SmallModel& model, const double* counts, std::size_t rows, double* values) {
  Doubles columns[kMostMomentBins];
  for (std::size_t row = 0; row < rows; row += kLanes) {
    load_columns(counts + row * model.bins, rows - row, model.bins, columns);
    store_first(values + row, rows - row, heuristic_of_columns(model, columns));
  }
}

}  // namespace

const MomentKernels RMSGOF_LEVEL::moment_kernels{advance, heuristic};

}  // namespace rmsgof
