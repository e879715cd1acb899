cmake_minimum_required(VERSION 3.21)
project(open-box LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(skp 1.1 REQUIRED)
enable_testing()
foreach(name barrier decay)
  skp_add_plugin(${name} ${name}.cpp)
  add_test(NAME ${name}-conforms COMMAND skp::skp-core --verify-plugin $<TARGET_FILE:${name}>)
endforeach()
add_test(NAME runs COMMAND skp::skp-core --case ${PROJECT_SOURCE_DIR}/case.toml --plugins ${PROJECT_BINARY_DIR} --overwrite)
