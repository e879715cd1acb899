include(CheckCXXCompilerFlag)

# skp_set_arithmetic(<target>) has the compiler vectorize a target's Pack arithmetic, with no change in the results.
function(skp_set_arithmetic target)
  target_compile_options(${target} PRIVATE -fno-math-errno)  # lets sqrt vectorize
  if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    return()
  endif()
  # Within skp::vectorized, the compiler could fuse products and sums. And GCC 12 may misalign a function's result.
  target_compile_options(${target} PRIVATE -ffp-contract=off)
  set(CMAKE_REQUIRED_QUIET ON)
  check_cxx_compiler_flag(-Wa,-muse-unaligned-vector-move SKP_HAS_UNALIGNED_MOVES)
  if(SKP_HAS_UNALIGNED_MOVES)
    target_compile_options(${target} PRIVATE -Wa,-muse-unaligned-vector-move)
  endif()
endfunction()

# skp_add_plugin(<name> <source>...) builds the plugin <name>.so against the SDK.
function(skp_add_plugin name)
  add_library(${name} MODULE ${ARGN})
  target_link_libraries(${name} PRIVATE skp::sdk)
  skp_set_arithmetic(${name})
  set_target_properties(${name} PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endfunction()
