cmake_minimum_required(VERSION 3.25)
project(mktfhe VERSION 1.0.0 LANGUAGES CXX
        DESCRIPTION "Multi-key TFHE, signed integer circuits and encrypted regression")

include(CMakeDependentOption)
option(MKTFHE_BUILD_CLI "Build the mktfhe program" ${PROJECT_IS_TOP_LEVEL})
cmake_dependent_option(MKTFHE_BUILD_EXPERIMENTS "Build the experiments and benchmarks"
                       ${PROJECT_IS_TOP_LEVEL} MKTFHE_BUILD_CLI OFF)
cmake_dependent_option(MKTFHE_BUILD_TESTS "Build the tests"
                       ${PROJECT_IS_TOP_LEVEL} MKTFHE_BUILD_CLI OFF)
option(MKTFHE_BUILD_PYTHON "Build the Python module" OFF)
option(MKTFHE_INSTALL "Add the install and package rules" ${PROJECT_IS_TOP_LEVEL})
option(MKTFHE_MPI "Use MPI if it is found" ON)
option(MKTFHE_UNITY "Compile the sources of a folder together" ON)
option(MKTFHE_WERROR "Treat warnings as errors" OFF)
option(MKTFHE_SANITIZE "Use ASan and UBSan, and build the fuzzers (needs Clang)" OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)

if(MKTFHE_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

set(MKTFHE_HAS_MPI OFF)
if(MKTFHE_MPI)
  find_package(MPI QUIET COMPONENTS CXX)
  if(MPI_CXX_FOUND)
    set(MKTFHE_HAS_MPI ON)
  endif()
endif()
message(STATUS "mktfhe with MPI: ${MKTFHE_HAS_MPI}")

include(cmake/Targets.cmake)
include(cmake/Dependencies.cmake)

add_subdirectory(base)
add_subdirectory(mktfhe)
add_subdirectory(operators)
add_subdirectory(tables)
add_subdirectory(regression)

# Every layer, for programs that use the library.
add_library(mktfhe_all INTERFACE)
add_library(mktfhe::mktfhe ALIAS mktfhe_all)
set_target_properties(mktfhe_all PROPERTIES EXPORT_NAME mktfhe)
target_link_libraries(mktfhe_all INTERFACE mktfhe::regression)

if(MKTFHE_BUILD_CLI)
  find_package(Boost 1.74 REQUIRED COMPONENTS program_options)
  add_custom_target(programs)
  mktfhe_add_programs(cli)
  mktfhe_optimise_lightly(mktfhe_cli mktfhe_cli_support)
endif()
if(MKTFHE_BUILD_EXPERIMENTS)
  mktfhe_add_programs(experiments)
endif()

if(MKTFHE_BUILD_PYTHON)
  add_subdirectory(python)
endif()

if(MKTFHE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(datasets)
  add_subdirectory(tests)
  add_subdirectory(fuzz)
endif()

if(MKTFHE_INSTALL)
  include(cmake/Install.cmake)
endif()
