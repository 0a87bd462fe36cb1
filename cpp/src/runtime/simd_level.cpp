#include <algorithm>
#include <cstdlib>
#include <stdexcept>
#include <string>

#include "rmsgof/runtime.hpp"

#if RMSGOF_X86_LEVELS
#include <cpuid.h>
#endif

namespace rmsgof {
namespace {

// Asks the processor itself: __builtin_cpu_supports needs a runtime library that Clang does not
// link on Windows. An instruction set is usable only if the system also saves its registers, which
// XCR0 tells (Intel's Software Developer's Manual, volume 1, sections 14.3 and 15.2).
SimdLevel processor_level() {
#if RMSGOF_X86_LEVELS
  const auto has = [](unsigned word, unsigned bits) { return (word & bits) == bits; };
  unsigned a = 0, b = 0, c = 0, d = 0;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !has(c, bit_OSXSAVE | bit_AVX)) return SimdLevel::baseline;
  constexpr unsigned kYmmRegisters = 0x06, kZmmRegisters = 0xE6;
  unsigned saved = 0;
  __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  if (__get_cpuid_count(7, 0, &a, &b, &c, &d) && has(saved, kYmmRegisters) && has(b, bit_AVX2)) {
    const bool wide = has(saved, kZmmRegisters) &&
                      has(b, bit_AVX512F | bit_AVX512DQ | bit_AVX512BW | bit_AVX512VL);
    return wide ? SimdLevel::avx512 : SimdLevel::avx2;
  }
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
