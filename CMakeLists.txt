cmake_minimum_required(VERSION 3.25)
project(mktfhe VERSION 1.0.0 LANGUAGES CXX
        DESCRIPTION "Multi-key TFHE, signed integer circuits and encrypted regression")

option(MKTFHE_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(MKTFHE_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)

include(cmake/Targets.cmake)
include(cmake/Dependencies.cmake)

add_subdirectory(mktfhe)
add_subdirectory(operators)
add_subdirectory(regression)
add_subdirectory(cli)

if(MKTFHE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(datasets)
  add_subdirectory(tests)
endif()
