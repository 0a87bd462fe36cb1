# An outside project that builds and runs the program printed in docs/embedding.md. It finds an
# installed rmsgof, or with -DFROM_SOURCE=ON adds this checkout as a subdirectory.
cmake_minimum_required(VERSION 3.20)
project(consumer LANGUAGES CXX)
enable_testing()

get_filename_component(checkout ../.. ABSOLUTE)
if(FROM_SOURCE)
  add_subdirectory(${checkout} rmsgof)
else()
  find_package(rmsgof 0.1 REQUIRED)
endif()

file(READ ${checkout}/docs/embedding.md page)
string(REGEX MATCH "```cpp\n([^`]*)```" _ "${page}")
file(WRITE ${PROJECT_BINARY_DIR}/example.cpp "${CMAKE_MATCH_1}")
string(REGEX MATCH "```text\n([^`]*)```" _ "${page}")
set(printed "${CMAKE_MATCH_1}")

add_executable(example ${PROJECT_BINARY_DIR}/example.cpp)
target_link_libraries(example PRIVATE rmsgof::rmsgof)
add_test(NAME example COMMAND example)
set_tests_properties(example PROPERTIES
  PASS_REGULAR_EXPRESSION "^${printed}$"
  FAIL_REGULAR_EXPRESSION "Sanitizer|runtime error")
