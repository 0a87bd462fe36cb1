# Compiler settings shared by every target, and the per-instruction-set builds of the kernels.

if(CMAKE_CXX_COMPILER_ID STREQUAL "MSVC")
  message(FATAL_ERROR
    "rmsgof cannot be built with MSVC: its kernels use the vector extensions of GCC and Clang.\n"
    "In the Visual Studio Installer, add 'C++ Clang tools for Windows'. Then run\n"
    "  pip install . -C cmake.args=-TClangCL\n"
    "or, for the C++ library alone, pass -T ClangCL to cmake.")
elseif(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "rmsgof needs GCC or Clang: its kernels use their vector extensions.")
elseif(NOT CMAKE_SIZEOF_VOID_P EQUAL 8)
  message(FATAL_ERROR "rmsgof needs a 64-bit target, and a 64-bit Python.")
endif()

# GCC for Windows does not align the stack for AVX registers (its bug 54412).
set(RMSGOF_LEVELS baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$"
   AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64"
   AND NOT (WIN32 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU"))
  list(APPEND RMSGOF_LEVELS avx2 avx512)
endif()

# Adds flags in GCC's spelling. clang-cl would ignore some, and takes -Wall for every warning.
function(rmsgof_add_flags target)
  if(CMAKE_CXX_COMPILER_FRONTEND_VARIANT STREQUAL "MSVC")
    list(TRANSFORM ARGN PREPEND /clang:)
  endif()
  target_compile_options(${target} PRIVATE ${ARGN})
endfunction()

function(rmsgof_compile_options target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES
    POSITION_INDEPENDENT_CODE ON
    CXX_EXTENSIONS OFF
    UNITY_BUILD_BATCH_SIZE 70
    CXX_SCAN_FOR_MODULES OFF
    CXX_VISIBILITY_PRESET hidden
    VISIBILITY_INLINES_HIDDEN ON)
  # Fused multiply-adds would make results depend on the instruction set.
  rmsgof_add_flags(${target} -ffp-contract=off -fno-math-errno -Wall -Wextra -Wshadow)
  if(RMSGOF_WERROR)
    rmsgof_add_flags(${target} -Werror)
  endif()
  if(WIN32)
    target_compile_definitions(${target} PRIVATE _CRT_SECURE_NO_WARNINGS NOMINMAX)
  endif()
  # GCC 12 sees overlapping copies in plain sums of std::string.
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    rmsgof_add_flags(${target} -Wno-restrict)
  endif()
endfunction()

# Compiles the given sources once per SIMD level and adds the objects to the library.
function(rmsgof_add_kernels library)
  set(has_x86_levels 0)
  if(avx2 IN_LIST RMSGOF_LEVELS)
    set(has_x86_levels 1)
  endif()
  set(flags_avx2 -mavx2)
  set(flags_avx512 -mavx512f -mavx512dq -mavx512bw -mavx512vl)
  target_compile_definitions(${library} PRIVATE RMSGOF_X86_LEVELS=${has_x86_levels})
  foreach(level IN LISTS RMSGOF_LEVELS)
    set(objects ${library}_${level})
    add_library(${objects} OBJECT ${ARGN})
    rmsgof_compile_options(${objects})
    target_include_directories(${objects} PRIVATE cpp/include cpp/src)
    rmsgof_add_flags(${objects} ${flags_${level}})
    target_compile_definitions(${objects} PRIVATE
      RMSGOF_LEVEL=${level} RMSGOF_X86_LEVELS=${has_x86_levels})
    target_sources(${library} PRIVATE $<TARGET_OBJECTS:${objects}>)
  endforeach()
endfunction()
