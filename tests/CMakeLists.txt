find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(Python3 3.11 REQUIRED COMPONENTS Interpreter)
include(GoogleTest)

# CTest starts the dearest tests first, so that no core waits on a long one at the end.
set(cost_quick 10)
set(cost_slow 20)

# One module of Python tests, from the folder that is the suite's name in lower case.
function(mktfhe_add_python_test suite name label)
  string(TOLOWER ${suite} folder)
  add_test(NAME ${suite}.${name}
           COMMAND Python3::Interpreter -B -m unittest tests.${folder}.${name}
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  math(EXPR cost "2 * ${cost_${label}}")
  set_tests_properties(${suite}.${name} PROPERTIES LABELS ${label} COST ${cost}
    ENVIRONMENT "MKTFHE=$<TARGET_FILE:mktfhe_cli>;MKTFHE_BUILD=${PROJECT_BINARY_DIR}")
endfunction()

# Suites named Slow* run real presets and are labelled "slow".
function(mktfhe_discover_tests target)
  set(seeded ENVIRONMENT RC_PARAMS=seed=1)
  gtest_discover_tests(${target} ${ARGN} TEST_FILTER -Slow* DISCOVERY_MODE PRE_TEST
                       PROPERTIES ${seeded} LABELS quick)
  gtest_discover_tests(${target} ${ARGN} TEST_FILTER Slow* DISCOVERY_MODE PRE_TEST
                       PROPERTIES ${seeded} LABELS slow COST ${cost_slow})
endfunction()

# One program for each tested folder.
function(mktfhe_add_tests folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  set(target test_${folder})
  add_executable(${target} ${sources})
  mktfhe_configure(${target})
  mktfhe_optimise_lightly(${target})
  target_compile_definitions(${target} PRIVATE MKTFHE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(${target} PRIVATE ${ARGN} fmt::fmt GTest::gmock_main rapidcheck)
  mktfhe_discover_tests(${target})
endfunction()

mktfhe_add_tests(base mktfhe::base)
mktfhe_add_tests(mktfhe mktfhe::scheme PkgConfig::fftw3 PkgConfig::sodium)
mktfhe_add_tests(operators mktfhe::operators)
mktfhe_add_tests(tables mktfhe::tables)
mktfhe_add_tests(regression mktfhe::regression nlohmann_json::nlohmann_json)
mktfhe_add_tests(stored mktfhe::mktfhe PkgConfig::sodium)
add_subdirectory(cluster)
add_subdirectory(docs)

# CI builds these examples on the installed package. This target gives clang-tidy their flags.
file(GLOB examples CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/*/*.cpp)
list(FILTER examples EXCLUDE REGEX /01_two_parties/)
add_library(example_sources OBJECT EXCLUDE_FROM_ALL ${examples})
mktfhe_configure(example_sources)
target_link_libraries(example_sources PRIVATE mktfhe::mktfhe)

add_executable(example_two_parties ${PROJECT_SOURCE_DIR}/examples/01_two_parties/main.cpp)
mktfhe_configure(example_two_parties)
mktfhe_optimise_lightly(example_two_parties)
target_link_libraries(example_two_parties PRIVATE mktfhe::operators)
add_test(NAME Examples.two_parties COMMAND example_two_parties)
set_tests_properties(Examples.two_parties PROPERTIES LABELS slow)

mktfhe_add_python_test(Layout dependencies_test quick)
mktfhe_add_python_test(Layout includes_test quick)
add_library(test_server_header OBJECT layout/server_header.cpp)
mktfhe_configure(test_server_header)
target_link_libraries(test_server_header PRIVATE mktfhe::regression)

if(TARGET experiments)
  add_subdirectory(experiments)
endif()
mktfhe_add_tests(cli mktfhe_cli_support)
add_subdirectory(cli)
if(MKTFHE_BUILD_PYTHON)
  add_subdirectory(python)
endif()
