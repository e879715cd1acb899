cmake_minimum_required(VERSION 3.21)
project(centre LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(skp 1.1 REQUIRED)
skp_add_plugin(centre centre.cpp)
enable_testing()
add_test(NAME conforms COMMAND skp::skp-core --verify-plugin $<TARGET_FILE:centre>)
