# Compiler settings, and where things go. The build tree mirrors an install, so the same relative paths serve both.

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -fno-math-errno)
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)  # GCC 12 raises it falsely inside std::string
add_link_options(LINKER:--as-needed)
if(SKP_SANITIZERS)
  add_compile_options(-fsanitize=${SKP_SANITIZERS} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${SKP_SANITIZERS})
endif()
if(SKP_WARNINGS_AS_ERRORS)
  add_compile_options(-Werror)
endif()

set(SKP_PLUGIN_DIR lib/skp/plugins)
set(SKP_PLUGIN_STAGE ${PROJECT_BINARY_DIR}/${SKP_PLUGIN_DIR} CACHE PATH "Where the build puts the plugins")
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_INSTALL_RPATH $ORIGIN/../lib)
