#include "simd/elementary.hpp"
#include "statistics/sum_rows.hpp"

namespace rmsgof {
namespace {

void squares(Rows rows, double* sums) {
  sum_tables(rows, sums,
             [](Doubles c, Doubles e) __attribute__((always_inline)) { return (c - e) * (c - e); });
}

void mean_squares(Rows rows, double* values) {
  for (std::size_t row = 0; row < rows.rows; ++row) {
    const double* const counts = rows.counts + row * rows.bins;
    const double* const expected = rows.expected + row * rows.expected_stride;
    OrderedSum gaps, mass;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kShortRow; i += kLanes) {
      if (i >= rows.bins) break;
      const Doubles e = load_first(expected + i, rows.bins - i),
                    gap = load_first(counts + i, rows.bins - i) - e;
      gaps.part[i / kLanes % OrderedSum::kParts] += gap * gap;
      mass.part[i / kLanes % OrderedSum::kParts] += e;
    }
    const double total = mass.total();
    values[row] = gaps.total() / (total > 0 ? total : 1);
  }
}

void weighted_squares(Rows rows, const double* weights, double* sums) {
  sum_rows(rows, sums, [&](Doubles c, Doubles e, std::size_t i, std::size_t n) {
    return load_first(weights + i, n) * ((c - e) * (c - e));
  });
}

inline Doubles gap_squared_over(Doubles c, Doubles e, Doubles divisor) {
  return (c - e) * (c - e) / (c == e ? splat(1) : divisor);
}

// The term for lambda >= -1/2, as 2 (deviance + a (exp(lambda L) - 1 - lambda L) / lambda) over
// lambda + 1, with L = log(a / b). Neither part cancels when a is close to b.
template <bool kLambdaIsZero>
[[gnu::always_inline]] inline Doubles general_term(Doubles a, Doubles b, double lambda) {
  const Doubles one = splat(1);
  const LogRatio ratio = log_ratio(a < kSmallestNormal ? one : a, b < kSmallestNormal ? one : b);
  const Doubles logarithm = ratio.value(), gap = a - b;
  Doubles term = ratio.octaves == 0.0 ? gap * ratio.v + 2.0 * a * ratio.cubic : a * logarithm - gap;
  if constexpr (!kLambdaIsZero) {
    const Doubles x = lambda * logarithm;
    term += a * (abs(x) <= 0.35 ? x * x * exp_remainder(x) : exp(x) - 1.0 - x) * (1 / lambda);
  }
  term = a < kSmallestNormal ? b : b < kSmallestNormal ? splat(kInfinity) : term;
  return term * (2 / (lambda + 1));
}

void power_divergence(Rows rows, double lambda, double* sums) {
  if (lambda == 1) {
    sum_tables(rows, sums, [](Doubles c, Doubles e) __attribute__((always_inline)) {
      return gap_squared_over(c, e, e);
    });
  } else if (lambda == -0.5) {
    sum_tables(rows, sums, [](Doubles c, Doubles e) __attribute__((always_inline)) {
      return 4.0 * gap_squared_over(c, e, (c + e) + 2.0 * sqrt(c * e));
    });
  } else if (lambda == 0) {
    sum_tables(rows, sums, [](Doubles c, Doubles e) __attribute__((always_inline)) {
      return general_term<true>(c, e, 0);
    });
  } else if (lambda == -1) {
    sum_tables(rows, sums, [](Doubles c, Doubles e) __attribute__((always_inline)) {
      return general_term<true>(e, c, 0);
    });
  } else {
    // Exchanging the two counts turns lambda into -1 - lambda.
    const bool exchange = lambda < -0.5;
    const double power = exchange ? -1 - lambda : lambda;
    sum_tables(rows, sums, [&](Doubles c, Doubles e) __attribute__((always_inline)) {
      return general_term<false>(exchange ? e : c, exchange ? c : e, power);
    });
  }
}

}  // namespace

const DivergenceKernels RMSGOF_LEVEL::divergence_kernels{squares, mean_squares, weighted_squares,
                                                         power_divergence};

}  // namespace rmsgof
