// Sums of counts are exact, so their order may differ from level to level.
#include "models/two_column_kernels.hpp"
#include "simd/doubles.hpp"

namespace rmsgof {
namespace {

// Lane i of the result is lane source(i) of x.
template <class Source>
[[gnu::always_inline]] inline Doubles pick(Doubles x, Source source) {
#if defined(__AVX512F__)
  return __builtin_shufflevector(x, x, source(0), source(1), source(2), source(3), source(4),
                                 source(5), source(6), source(7));
#elif defined(__AVX2__)
  return __builtin_shufflevector(x, x, source(0), source(1), source(2), source(3));
#else
  return Doubles{x[source(0)], x[source(1)]};
#endif
}

inline Doubles add_neighbour(Doubles x) {
  return x + pick(x, [](int lane) { return lane ^ 1; });
}

// Adds up the even lanes in every even lane, and the odd ones in every odd lane.
inline Doubles add_columns(Doubles x) {
  if constexpr (kLanes > 4) x += pick(x, [](int lane) { return (lane ^ 4) % kLanes; });
  if constexpr (kLanes > 2) x += pick(x, [](int lane) { return (lane ^ 2) % kLanes; });
  return x;
}

void fit(const double* counts, std::size_t tables, std::size_t rows, double* expected,
         double* parameters) {
  const std::size_t cells = 2 * rows, whole = cells / kLanes * kLanes, rest = cells - whole;
  double known_total = 1;
  Doubles per_draw = splat(1);
  for (; tables > 0; --tables, counts += cells, expected += cells, parameters += rows + 2) {
    const Doubles last = load_first(counts + whole, rest);
    Doubles columns = last;
    for (std::size_t i = 0; i < whole; i += kLanes) columns += load(counts + i);
    columns = add_columns(columns);
    // Replicates have one total, and a predicted branch takes the division off their path.
    if (const double total = columns[0] + columns[1]; total != known_total) {
      known_total = total;
      per_draw = splat(total > 0 ? 1 / total : 0);
    }
    const auto write = [&](Doubles x, std::size_t i, std::size_t count) {
      const Doubles by_row = add_neighbour(x);
      store_first(expected + i, count, by_row * columns * per_draw);
      store_first(parameters + i / 2, count / 2,
                  pick(by_row, [](int lane) { return 2 * lane % kLanes; }) * per_draw);
    };
    for (std::size_t i = 0; i < whole; i += kLanes) write(load(counts + i), i, kLanes);
    write(last, whole, rest);
    store_first(parameters + rows, 2, columns * per_draw);
  }
}

}  // namespace

const TwoColumnKernels RMSGOF_LEVEL::two_column_kernels{fit};

}  // namespace rmsgof
