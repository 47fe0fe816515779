# `cmake --install`, the files behind find_package(mktfhe), and the Debian package.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/mktfhe)

install(TARGETS mktfhe_base mktfhe_scheme mktfhe_operators mktfhe_tables mktfhe_regression mktfhe_all
        EXPORT mktfheTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY base/include/ mktfhe/include/ operators/include/ tables/include/
                  regression/include/ TYPE INCLUDE)
install(EXPORT mktfheTargets NAMESPACE mktfhe:: DESTINATION ${package_dir})

configure_package_config_file(cmake/mktfheConfig.cmake.in mktfheConfig.cmake
                              INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(mktfheConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/mktfheConfig.cmake
              ${PROJECT_BINARY_DIR}/mktfheConfigVersion.cmake
              cmake/Dependencies.cmake
        DESTINATION ${package_dir})

if(MKTFHE_BUILD_CLI)
  mktfhe_programs_in(cli programs)
  install(TARGETS ${programs})
endif()
install(FILES README.md CHANGELOG.md TYPE DOC OPTIONAL)
install(DIRECTORY docs examples TYPE DOC USE_SOURCE_PERMISSIONS PATTERN doxygen EXCLUDE)

# dpkg-shlibdeps finds what the program needs. The libraries are static, so whoever links them
# needs the development packages too.
set(purposes library)
if(MKTFHE_HAS_MPI)
  list(APPEND purposes mpi)
endif()
execute_process(
  COMMAND sh ${PROJECT_SOURCE_DIR}/scripts/install-packages --list ${purposes}
  OUTPUT_VARIABLE depends OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
string(REPLACE "\n" ", " CPACK_DEBIAN_PACKAGE_DEPENDS "${depends}")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++")
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "mktfhe project" CACHE STRING "The Maintainer field of the package")
set(CPACK_PACKAGE_DESCRIPTION
    "The mktfhe program, and the C++ libraries with their headers and CMake package.
They link FFTW, which is under the GNU General Public License.")
set(CPACK_STRIP_FILES ON)
include(CPack)
