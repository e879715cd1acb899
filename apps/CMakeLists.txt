add_executable(skp-core skp-core/main.cpp skp-core/options.cpp)
target_link_libraries(skp-core PRIVATE skp-internal Boost::program_options)

file(GLOB bench_sources CONFIGURE_DEPENDS skp-bench/*.cpp)
add_executable(skp-bench ${bench_sources})
target_include_directories(skp-bench PRIVATE skp-bench)
target_link_libraries(skp-bench PRIVATE skp-internal skp-highway Boost::program_options)

# skp-bench finds its cases and references in share/skp, in the build tree as in an install.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/skp)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/cases ${PROJECT_BINARY_DIR}/share/skp/cases SYMBOLIC)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/tests/data/reference ${PROJECT_BINARY_DIR}/share/skp/reference SYMBOLIC)
