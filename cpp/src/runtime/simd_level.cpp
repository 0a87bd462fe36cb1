#include <algorithm>
#include <cstdlib>
#include <stdexcept>
#include <string>

#include "rmsgof/runtime.hpp"

namespace rmsgof {
namespace {

SimdLevel processor_level() {
#if RMSGOF_X86_LEVELS
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl")) {
    return SimdLevel::avx512;
  }
  if (__builtin_cpu_supports("avx2")) return SimdLevel::avx2;
#endif
  return SimdLevel::baseline;
}

SimdLevel requested_cap() {
  const char* const request = std::getenv("RMSGOF_SIMD");
  if (!request || !*request) return SimdLevel::avx512;
  for (const SimdLevel level : {SimdLevel::baseline, SimdLevel::avx2, SimdLevel::avx512}) {
    if (name(level) == request) return level;
  }
  throw std::invalid_argument("RMSGOF_SIMD must be baseline, avx2 or avx512, not '" +
                              std::string(request) + "'");
}

}  // namespace

SimdLevel simd_level() {
  static const SimdLevel level = std::min(processor_level(), requested_cap());
  return level;
}

std::string_view name(SimdLevel level) {
  constexpr std::string_view kNames[] = {"baseline", "avx2", "avx512"};
  return kNames[static_cast<int>(level)];
}

}  // namespace rmsgof
