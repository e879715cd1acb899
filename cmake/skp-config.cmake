# Provides skp::sdk, skp::skp-core and skp_add_plugin().
include(${CMAKE_CURRENT_LIST_DIR}/skp-targets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/skp-add-plugin.cmake)
