// A table that has converged is left alone, so its fit does not depend on its neighbours.
#include "models/log_linear/scaling_kernels.hpp"
#include "simd/columns.hpp"
#include "simd/lanes.hpp"

namespace rmsgof {
namespace {

// Calls visit(the members of one margin cell, their number, their sum) for each in turn.
template <class Visit>
[[gnu::always_inline]] inline void for_each_margin_cell(ScalingPlan plan, const Doubles* cells,
                                                        Visit visit) {
  for (std::size_t m = 0; m < plan.count; ++m) {
    const auto run = [&](std::size_t group) __attribute__((always_inline)) {
      const std::uint32_t* members = plan.margins[m].members;
      for (const std::uint32_t* const end = members + plan.cells; members < end; members += group) {
        Doubles total = cells[members[0]];
        for (std::size_t i = 1; i < group; ++i) total += cells[members[i]];
        visit(members, group, total);
      }
    };
    // Short sums get their loops unrolled.
    const std::size_t group = plan.cells / plan.margins[m].size;
    group == 2 ? run(2) : group == 3 ? run(3) : group == 4 ? run(4) : run(group);
  }
}

// Returns each lane's largest change in its last pass.
Doubles converge(ScalingPlan plan, const Doubles* targets, int passes, double tolerance,
                 Doubles* cells) {
  Doubles change = splat(1);
  bool any_open = true;
  for (int pass = 0; pass < passes && any_open; ++pass) {
    const Integers open = change > tolerance;
    change = Doubles{};
    const Doubles* target = targets;
    for_each_margin_cell(plan, cells,
                         [&](const std::uint32_t* members, std::size_t group, Doubles total)
                             __attribute__((always_inline)) {
                               const Doubles ratio =
                                   (open & (total > 0.0)) ? *target / total : splat(1);
                               ++target;
                               const Doubles own = abs(ratio - 1.0);
                               change = own > change ? own : change;
                               for (std::size_t i = 0; i < group; ++i) cells[members[i]] *= ratio;
                             });
    any_open = false;
    for (std::size_t lane = 0; lane < kLanes; ++lane) any_open |= change[lane] > tolerance;
  }
  return change;
}

void scale(ScalingPlan plan, const double* counts, std::size_t rows, int passes, double tolerance,
           double* fitted, char* converged, double* scratch) {
  Doubles* const cells = reinterpret_cast<Doubles*>(scratch);
  Doubles* const targets = cells + plan.cells;
  for (std::size_t first = 0; first < rows; first += kLanes) {
    Doubles* target = targets;
    load_columns(counts + first * plan.cells, rows - first, plan.cells, cells);
    for_each_margin_cell(plan, cells, [&](auto, auto, Doubles total) { *target++ = total; });
    load_columns(fitted + first * plan.cells, rows - first, plan.cells, cells);

    const Doubles change = converge(plan, targets, passes, tolerance, cells);
    store_columns(fitted + first * plan.cells, rows - first, plan.cells, cells);
    for (std::size_t lane = 0; lane < kLanes && first + lane < rows; ++lane)
      converged[first + lane] = change[lane] <= tolerance;
  }
}

bool scale_lanes(ScalingPlan plan, const double* counts, std::size_t tables, int passes,
                 double tolerance, double* fitted) {
  Doubles cells[kMaxLaneBins], targets[kMostLaneMarginCells];
  Integers open{};
  for_each_lane_vector(tables, plan.cells, [&](std::size_t, std::size_t start) {
    Doubles* target = targets;
    for (std::size_t i = 0; i < plan.cells; ++i) cells[i] = load_bin(counts + start, i);
    for_each_margin_cell(plan, cells, [&](auto, auto, Doubles total) { *target++ = total; });
    for (std::size_t i = 0; i < plan.cells; ++i) cells[i] = splat(1);
    open |= ~(converge(plan, targets, passes, tolerance, cells) <= tolerance);
    for (std::size_t i = 0; i < plan.cells; ++i) store_bin(fitted + start, i, cells[i]);
  });
  return lane_bits(open) == 0;
}

}  // namespace

const ScalingKernels RMSGOF_LEVEL::scaling_kernels{scale, scale_lanes};

}  // namespace rmsgof
