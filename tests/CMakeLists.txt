# None of this is in the default build: the target skp-tests builds it.
add_custom_target(skp-tests)
if(SKP_WARNINGS_AS_ERRORS)
  add_compile_options(-Wno-error)
endif()

# Each in a folder of its own, to be passed to --plugins alone.
function(add_test_plugin name source)
  skp_add_plugin(${name} ${source})
  target_compile_definitions(${name} PRIVATE ${ARGN})
  set_target_properties(${name} PROPERTIES EXCLUDE_FROM_ALL ON LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-plugins/${name})
  add_dependencies(skp-tests ${name})
endfunction()
add_test_plugin(faulty unit/plugins/faulty.cpp)
add_test_plugin(wrong-abi unit/plugins/faulty.cpp SKP_ABI_VERSION=999)
add_test_plugin(unloadable unit/plugins/faulty.cpp UNLOADABLE)
add_test_plugin(speed-bgk ../plugins/template/speed_bgk.cpp)

find_package(doctest QUIET)
find_package(rapidcheck QUIET)
if(doctest_FOUND AND rapidcheck_FOUND)
  file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.cpp)
  add_executable(skp-unit-tests EXCLUDE_FROM_ALL ${unit_sources})
  target_compile_definitions(skp-unit-tests PRIVATE SKP_STAGE="${SKP_PLUGIN_STAGE}" SKP_CASES="${PROJECT_SOURCE_DIR}/cases")
  target_compile_options(skp-unit-tests PRIVATE -O1)
  target_link_libraries(skp-unit-tests PRIVATE skp-internal doctest::doctest rapidcheck)
  add_dependencies(skp-tests skp-unit-tests)
endif()
# Without those two packages this test fails, rather than going missing.
add_test(NAME unit COMMAND ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/skp-unit-tests)
set_tests_properties(unit PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1 noshrink=1")

set(SKP_PYTHON /usr/bin/python3 CACHE FILEPATH "A Python with NumPy, Matplotlib, VTK and pytest")
set(environment SKP_BUILD=${PROJECT_BINARY_DIR} SKP_STAGE=${SKP_PLUGIN_STAGE} SKP_SANITIZERS=${SKP_SANITIZERS}
                PYTHONDONTWRITEBYTECODE=1 OMP_WAIT_POLICY=passive OPENBLAS_NUM_THREADS=1
                LSAN_OPTIONS=print_suppressions=0:suppressions=${CMAKE_CURRENT_SOURCE_DIR}/data/leaks.txt)
file(GLOB scripts CONFIGURE_DEPENDS cli/test_*.py physics/test_*.py)
foreach(script IN LISTS scripts)
  string(REGEX REPLACE ".*/([a-z]+)/test_([a-z_]+)\\.py" "\\1.\\2" name ${script})
  add_test(NAME ${name} COMMAND ${SKP_PYTHON} -m pytest -q ${script} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 3600)
endforeach()
