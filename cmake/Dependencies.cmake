# What the libraries link. The installed package reads this file too.
find_package(PkgConfig REQUIRED)
pkg_check_modules(sodium REQUIRED IMPORTED_TARGET libsodium)
pkg_check_modules(fftw3 REQUIRED IMPORTED_TARGET fftw3)
pkg_check_modules(utf8proc REQUIRED IMPORTED_TARGET libutf8proc)
find_package(hwy REQUIRED)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(Iconv REQUIRED)
find_package(Boost 1.74 REQUIRED)
# Eigen 5 refuses a request for 3.4, and Eigen 3.4 one for a range that goes up to 5.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "mktfhe needs Eigen 3.4 or later, and ${Eigen3_DIR} has ${Eigen3_VERSION}")
endif()
find_package(nlohmann_json REQUIRED)
if(MKTFHE_HAS_MPI)
  find_package(MPI REQUIRED COMPONENTS CXX)
endif()

if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # At -O3, GCC confuses the two halves of a union in cpp_int.
  set_property(TARGET Boost::headers APPEND PROPERTY
               INTERFACE_COMPILE_OPTIONS -Wno-maybe-uninitialized)
endif()
