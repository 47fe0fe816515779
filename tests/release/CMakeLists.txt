# Programs written against release 1.0.0, which every later one must build and pass unchanged.
# This is a project of its own: `.ci/use-as-outsider installed` builds it on the installed package.
cmake_minimum_required(VERSION 3.25)
project(release_tests LANGUAGES CXX)

find_package(mktfhe 1.0 REQUIRED)
find_package(GTest REQUIRED)
enable_testing()

# Each is built with the package's target of its name, and with no other.
foreach(target scheme operators regression mktfhe)
  add_executable(${target}_test ${target}_test.cpp)
  target_compile_options(${target}_test PRIVATE -Wall -Werror)
  target_link_libraries(${target}_test PRIVATE mktfhe::${target} GTest::gtest_main)
  add_test(NAME ${target} COMMAND ${target}_test)
endforeach()
