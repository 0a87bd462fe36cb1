#include "models/margin_fit_kernels.hpp"
#include "simd/lanes.hpp"

namespace rmsgof {
namespace {

inline Doubles reciprocal_or_zero(Doubles x) { return x > 0.0 ? 1.0 / x : Doubles{}; }

// With kColumns = 0 their number is not known to the compiler.
template <std::size_t kColumns>
void fit_margins(const double* counts, std::size_t tables, std::size_t rows, std::size_t given,
                 double* expected) {
  const std::size_t columns = kColumns > 0 ? kColumns : given;
  for_each_lane_vector(tables, rows * columns,
                       [&](std::size_t, std::size_t start) __attribute__((always_inline)) {
                         Doubles shares[kColumns > 0 ? kColumns : kMaxLaneBins], total{};
                         for (std::size_t j = 0; j < columns; ++j) shares[j] = Doubles{};
                         for (std::size_t first = 0; first < rows * columns; first += columns) {
                           for (std::size_t j = 0; j < columns; ++j)
                             shares[j] += load_bin(counts + start, first + j);
                         }
                         for (std::size_t j = 0; j < columns; ++j) total += shares[j];
                         const Doubles per_draw = reciprocal_or_zero(total);
                         for (std::size_t j = 0; j < columns; ++j) shares[j] *= per_draw;
                         for (std::size_t first = 0; first < rows * columns; first += columns) {
                           Doubles row{};
                           for (std::size_t j = 0; j < columns; ++j)
                             row += load_bin(counts + start, first + j);
                           for (std::size_t j = 0; j < columns; ++j)
                             store_bin(expected + start, first + j, row * shares[j]);
                         }
                       });
}

void fit_independence(const double* counts, std::size_t tables, std::size_t rows,
                      std::size_t columns, double* expected) {
  (columns == 2 ? fit_margins<2> : fit_margins<0>)(counts, tables, rows, columns, expected);
}

void fit_hardy_weinberg(const double* counts, std::size_t tables, std::size_t alleles,
                        double* expected) {
  for_each_lane_vector(tables, alleles * (alleles + 1) / 2, [&](std::size_t, std::size_t start) {
    Doubles copies[kMaxLaneBins], people{};
    for (std::size_t i = 0, cell = 0; i < alleles; ++i) {
      Doubles row{};
      for (std::size_t j = 0; j < i; ++j) {
        const Doubles count = load_bin(counts + start, cell++);
        row += count;
        copies[j] += count;
      }
      const Doubles homozygotes = load_bin(counts + start, cell++);
      copies[i] = row + 2.0 * homozygotes;
      people += row + homozygotes;
    }
    const Doubles per_copy = reciprocal_or_zero(2.0 * people);
    for (std::size_t i = 0, cell = 0; i < alleles; ++i) {
      const Doubles frequency = copies[i] * per_copy;
      for (std::size_t j = 0; j < i; ++j)
        store_bin(expected + start, cell++, frequency * copies[j]);
      store_bin(expected + start, cell++, frequency * copies[i] * 0.5);
    }
  });
}

}  // namespace

const MarginFitKernels RMSGOF_LEVEL::margin_fit_kernels{fit_independence, fit_hardy_weinberg};

}  // namespace rmsgof
