#include "simd/elementary.hpp"
#include "statistics/sparse/cellwise_kernels.hpp"
#include "statistics/sum_rows.hpp"

namespace rmsgof {
namespace {

void le_cam_sums(Rows rows, double* sums) {
  sum_rows(rows, sums, [](Doubles c, Doubles e, auto...) {
    return 2.0 * (c - e) * (c - e) / (c == e ? splat(1) : c + e);
  });
}

void symmetric_g_sums(Rows rows, double* sums) {
  sum_rows(rows, sums, [](Doubles c, Doubles e, auto...) {
    const auto tiny = (c < e ? c : e) < kSmallestNormal;
    const Doubles term = (c - e) * log_ratio(tiny ? splat(1) : c, tiny ? splat(1) : e).value();
    return (tiny & (c != e)) ? splat(kInfinity) : term;
  });
}

void zelterman_sums(Rows rows, double* sums) {
  sum_rows(rows, sums, [](Doubles c, Doubles e, auto...) {
    const Doubles term = c == 1.0 ? e - 2.0 : ((c - e) * (c - e) - c) / (e == 0.0 ? splat(1) : e);
    return ((e == 0.0) & (c > 0.0)) ? splat(kInfinity) : term;
  });
}

}  // namespace

const CellwiseKernels RMSGOF_LEVEL::cellwise_kernels{le_cam_sums, symmetric_g_sums, zelterman_sums};

}  // namespace rmsgof
