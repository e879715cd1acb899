# Highway, with its true scalar target. On x86 the targets are listed, because later versions add their own: SSE2 would
# displace the scalar one, and the variants of AVX-512 gain nothing. Elsewhere, none has vectors of no fixed size.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(unwanted_targets "~(HWY_AVX3|HWY_AVX2|HWY_SSE4|HWY_SCALAR)")
else()
  set(unwanted_targets "HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV")
endif()
add_library(skp-highway INTERFACE)
target_link_libraries(skp-highway INTERFACE hwy::hwy)
target_compile_definitions(skp-highway INTERFACE HWY_BROKEN_EMU128=1 "HWY_DISABLED_TARGETS=(${unwanted_targets})")
target_compile_options(skp-highway INTERFACE -ffp-contract=fast)

# The SDK library: the kernels and base classes that the core and every plugin share.
file(GLOB sdk_sources CONFIGURE_DEPENDS sdk/*.cpp)
file(GLOB kernel_sources CONFIGURE_DEPENDS sdk/kernels/*.cpp)
add_library(skp-sdk SHARED ${sdk_sources} ${kernel_sources})
add_library(skp::sdk ALIAS skp-sdk)
file(STRINGS include/skp/api.hpp abi_line REGEX "define SKP_ABI_VERSION")
string(REGEX MATCH "[0-9]+" abi_version "${abi_line}")
set_target_properties(skp-sdk PROPERTIES OUTPUT_NAME skp EXPORT_NAME sdk SOVERSION ${abi_version})
skp_set_arithmetic(skp-sdk)
target_compile_features(skp-sdk PUBLIC cxx_std_20)
target_include_directories(skp-sdk PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
                                   PRIVATE .)
target_link_libraries(skp-sdk PRIVATE skp-highway Boost::headers Eigen3::Eigen)
# The kernels of a Run have to round alike in both of their registers, and skp::vectorized on every target. There the
# compiler must fuse nothing by itself.
set_source_files_properties(${sdk_sources} sdk/kernels/face_state.cpp sdk/kernels/gas_flux.cpp sdk/kernels/impulse.cpp
                            sdk/kernels/riemann.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
target_link_options(skp-sdk PRIVATE LINKER:-Bsymbolic-functions)

# The engine: everything between a case file and its output.
file(GLOB_RECURSE engine_sources CONFIGURE_DEPENDS engine/*.cpp)
add_library(skp-internal STATIC ${engine_sources})
skp_set_arithmetic(skp-internal)
target_include_directories(skp-internal PUBLIC . engine)
target_compile_definitions(skp-internal PRIVATE SKP_PLUGIN_DIR="${SKP_PLUGIN_DIR}")
target_link_libraries(skp-internal
  PUBLIC skp::sdk fmt::fmt
  PRIVATE Boost::filesystem Eigen3::Eigen muparser::muparser spdlog::spdlog Threads::Threads
          tomlplusplus::tomlplusplus ZLIB::ZLIB ${CMAKE_DL_LIBS})

# The modules, which the engine loads only when a run needs them.
function(add_module name library)
  add_library(skp-${name} MODULE modules/${name}.cpp)
  target_link_libraries(skp-${name} PRIVATE ${library})
  set_target_properties(skp-${name} PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/skp)
  add_dependencies(skp-internal skp-${name})
  install(TARGETS skp-${name} LIBRARY DESTINATION lib/skp)
endfunction()
add_module(hdf5 HDF5::HDF5)
set(with_mpi 0)
if(SKP_MPI AND MPI_C_FOUND)
  set(with_mpi 1)
  add_module(mpi MPI::MPI_C)
  target_compile_definitions(skp-mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
endif()
set_source_files_properties(engine/parallel/communicator.cpp PROPERTIES COMPILE_DEFINITIONS SKP_WITH_MPI=${with_mpi})
