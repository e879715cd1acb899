cmake_minimum_required(VERSION 3.21)
file(STRINGS core/include/skp/api.hpp version_line REGEX "define SKP_VERSION")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(skp VERSION ${version} DESCRIPTION "Kinetic plasma solver with uncertainty quantification" LANGUAGES C CXX)

option(SKP_MPI "Use MPI if it is found" ON)
option(SKP_TESTS "Offer the tests, as the target skp-tests" ON)
option(SKP_WARNINGS_AS_ERRORS "Fail on compiler warnings in the product's source" OFF)
set(SKP_SANITIZERS "" CACHE STRING "Sanitizers to build with, as for -fsanitize")

include(cmake/Layout.cmake)
include(cmake/Dependencies.cmake)
include(cmake/skp-add-plugin.cmake)

add_subdirectory(core)
add_subdirectory(plugins)
add_subdirectory(apps)
include(cmake/Install.cmake)

if(SKP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

include(cmake/NotFound.cmake)
