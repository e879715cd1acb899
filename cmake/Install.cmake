# The relocatable install, and the packages made from it.
include(CMakePackageConfigHelpers)

install(TARGETS skp-sdk skp-core EXPORT skp-targets RUNTIME DESTINATION bin LIBRARY DESTINATION lib)
install(TARGETS skp-bench RUNTIME DESTINATION bin)
install(DIRECTORY core/include/skp DESTINATION include)
install(DIRECTORY cases tests/data/reference DESTINATION share/skp)
install(FILES plugins/template/CMakeLists.txt plugins/template/case.toml plugins/template/speed_bgk.cpp
        DESTINATION share/skp/plugin-template)
install(DIRECTORY plugins/template/open-box/ DESTINATION share/skp/open-box-template PATTERN build EXCLUDE)
install(DIRECTORY plugins/template/diagnostic/ DESTINATION share/skp/diagnostic-template PATTERN build EXCLUDE)
install(PROGRAMS apps/skp-plot/skp-plot DESTINATION bin)
install(DIRECTORY apps/skp-plot/skp DESTINATION lib/python3/dist-packages PATTERN __pycache__ EXCLUDE)
install(FILES README.md LICENSE DESTINATION share/doc/skp)
install(DIRECTORY docs DESTINATION share/doc/skp)

write_basic_package_version_file(skp-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT skp-targets NAMESPACE skp:: DESTINATION lib/cmake/skp)
install(FILES cmake/skp-config.cmake cmake/skp-add-plugin.cmake ${PROJECT_BINARY_DIR}/skp-config-version.cmake
        DESTINATION lib/cmake/skp)

set(CPACK_GENERATOR DEB TGZ)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "skp maintainers")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "python3 (>= 3.11), python3-numpy, python3-matplotlib, python3-xarray")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "cmake, g++, make, openmpi-bin")
include(CPack)
