# Every numbered example at once, each as a test: it exits 1 unless its answer is right.
cmake_minimum_required(VERSION 3.25)
project(mktfhe_examples LANGUAGES CXX)
enable_testing()

file(GLOB folders CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} [0-9][0-9]_*)
foreach(folder IN LISTS folders)
  add_subdirectory(${folder})
  string(SUBSTRING ${folder} 3 -1 program)
  add_test(NAME ${folder} COMMAND ${program})
endforeach()
