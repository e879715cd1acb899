# Each folder <kind>/<name> is one plugin, built as an outsider's would be.
file(GLOB plugin_sources CONFIGURE_DEPENDS */*/*.cpp)
list(FILTER plugin_sources EXCLUDE REGEX "/plugins/(template|lib)/[^/]*/[^/]*$")
foreach(source IN LISTS plugin_sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME name)
  if(TARGET ${name})
    target_sources(${name} PRIVATE ${source})
  else()
    skp_add_plugin(${name} ${source})
    set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${SKP_PLUGIN_STAGE} INSTALL_RPATH $ORIGIN/../..)
    install(TARGETS ${name} LIBRARY DESTINATION ${SKP_PLUGIN_DIR})
  endif()
endforeach()

foreach(name data hermite jacobi laguerre)
  target_link_libraries(${name} PRIVATE Boost::headers)
endforeach()

target_link_libraries(poisson PRIVATE Eigen3::Eigen)
target_link_libraries(vtk PRIVATE ZLIB::ZLIB)
target_compile_options(landau-fp PRIVATE -fopenmp-simd)  # honours its `omp simd` loops, with no run-time library
