cmake_minimum_required(VERSION 3.21)
project(speed-bgk LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(skp 1 REQUIRED)
skp_add_plugin(speed-bgk speed_bgk.cpp)

enable_testing()
add_test(NAME conforms COMMAND skp::skp-core --verify-plugin $<TARGET_FILE:speed-bgk>)
add_test(NAME runs COMMAND skp::skp-core --case ${PROJECT_SOURCE_DIR}/case.toml
                           --plugins $<TARGET_FILE_DIR:speed-bgk> --overwrite)
