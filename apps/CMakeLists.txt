add_executable(skp-core skp-core/main.cpp skp-core/options.cpp)
target_link_libraries(skp-core PRIVATE skp-internal Boost::program_options)

file(GLOB bench_sources CONFIGURE_DEPENDS skp-bench/*.cpp)
add_executable(skp-bench ${bench_sources})
target_link_libraries(skp-bench PRIVATE skp-internal Boost::program_options)
