# skp_add_plugin(<name> <source>...) builds the plugin <name>.so against the SDK.
function(skp_add_plugin name)
  add_library(${name} MODULE ${ARGN})
  target_link_libraries(${name} PRIVATE skp::sdk)
  target_compile_options(${name} PRIVATE -fno-math-errno)  # lets sqrt vectorize; results are the same
  set_target_properties(${name} PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endfunction()
