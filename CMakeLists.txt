cmake_minimum_required(VERSION 3.20)
project(rmsgof VERSION 0.3.0 LANGUAGES CXX)

option(RMSGOF_PYTHON "Build the Python extension" OFF)
option(RMSGOF_TESTS "Build the C++ tests" OFF)
option(RMSGOF_WERROR "Treat compiler warnings as errors" OFF)

get_property(multi_config GLOBAL PROPERTY GENERATOR_IS_MULTI_CONFIG)
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR AND NOT CMAKE_BUILD_TYPE AND NOT multi_config)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cmake/Compile.cmake)
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/src/*.cpp)
set(kernel_sources ${sources})
list(FILTER sources EXCLUDE REGEX "\\.kernel\\.cpp$")
list(FILTER kernel_sources INCLUDE REGEX "\\.kernel\\.cpp$")

# Keep Release's -O3: with -O2 the exact tests take up to a tenth longer.
add_library(rmsgof STATIC ${sources})
add_library(rmsgof::rmsgof ALIAS rmsgof)
rmsgof_compile_options(rmsgof)
target_include_directories(rmsgof
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
  PRIVATE cpp/src)
target_link_libraries(rmsgof PUBLIC Threads::Threads)
rmsgof_add_kernels(rmsgof ${kernel_sources})
include(cmake/Install.cmake)

if(RMSGOF_PYTHON)
  set(PYBIND11_FINDPYTHON ON)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  rmsgof_compile_options(_core)
  # The bindings only convert and call, and compile much faster this way.
  rmsgof_add_flags(_core -O1)
  target_link_libraries(_core PRIVATE rmsgof)
  include(cmake/Factories.cmake)
  rmsgof_list_factories(${PROJECT_BINARY_DIR}/generated/factories.inc)
  target_include_directories(_core PRIVATE cpp/src ${PROJECT_BINARY_DIR}/generated)
  install(TARGETS _core DESTINATION rmsgof)
endif()

if(RMSGOF_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
  add_subdirectory(tests/fuzz)
endif()
