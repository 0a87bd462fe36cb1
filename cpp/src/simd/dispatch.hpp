// Run-time choice among the builds of a kernel.
//
// A file named *.kernel.cpp is compiled once per SIMD level, with RMSGOF_LEVEL naming the level. It
// exports one table of function pointers:
//
//   header:  struct SumKernels { ... };  RMSGOF_DECLARE_KERNELS(SumKernels, sum_kernels)
//   kernel:  const SumKernels RMSGOF_LEVEL::sum_kernels{...};
//   caller:  sum_kernels().add(...)
//
// Everything else in a kernel file has internal linkage, and it calls no inline function or
// template of the standard library: the linker keeps one copy of those, and might keep the one with
// instructions that the processor lacks. Every level must give the same bits.
#pragma once

#include "rmsgof/runtime.hpp"

#if RMSGOF_X86_LEVELS
#define RMSGOF_SELECT_KERNELS(table)                 \
  (simd_level() == SimdLevel::avx512 ? avx512::table \
   : simd_level() == SimdLevel::avx2 ? avx2::table   \
                                     : baseline::table)
#else
#define RMSGOF_SELECT_KERNELS(table) baseline::table
#endif

#define RMSGOF_DECLARE_KERNELS(Table, table)                   \
  namespace baseline {                                         \
  extern const Table table;                                    \
  }                                                            \
  namespace avx2 {                                             \
  extern const Table table;                                    \
  }                                                            \
  namespace avx512 {                                           \
  extern const Table table;                                    \
  }                                                            \
  inline const Table& table() {                                \
    static const Table& chosen = RMSGOF_SELECT_KERNELS(table); \
    return chosen;                                             \
  }
