file(GLOB test_sources CONFIGURE_DEPENDS test_*.cpp)
add_executable(rmsgof_tests main.cpp ${test_sources})
rmsgof_compile_options(rmsgof_tests)
target_link_libraries(rmsgof_tests PRIVATE rmsgof::rmsgof)

foreach(level baseline avx2 avx512)
  add_test(NAME cpp_${level} COMMAND rmsgof_tests)
  set_tests_properties(cpp_${level} PROPERTIES ENVIRONMENT RMSGOF_SIMD=${level})
endforeach()
