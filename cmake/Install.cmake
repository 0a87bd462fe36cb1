# Installs the library, its headers and the package that find_package(rmsgof) reads.

include(CMakePackageConfigHelpers)
if(SKBUILD)
  # A wheel keeps them inside the Python package, where get_include and get_cmake_dir look.
  set(include_dir rmsgof/include)
  set(library_dir rmsgof/lib)
else()
  include(GNUInstallDirs)
  set(include_dir ${CMAKE_INSTALL_INCLUDEDIR})
  set(library_dir ${CMAKE_INSTALL_LIBDIR})
endif()
set(package_dir ${library_dir}/cmake/rmsgof)

install(TARGETS rmsgof EXPORT rmsgofTargets
  ARCHIVE DESTINATION ${library_dir}
  INCLUDES DESTINATION ${include_dir})
install(DIRECTORY cpp/include/rmsgof DESTINATION ${include_dir})
install(EXPORT rmsgofTargets NAMESPACE rmsgof:: DESTINATION ${package_dir})
write_basic_package_version_file(${PROJECT_BINARY_DIR}/rmsgofConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion)
install(FILES cmake/rmsgofConfig.cmake ${PROJECT_BINARY_DIR}/rmsgofConfigVersion.cmake
  DESTINATION ${package_dir})
