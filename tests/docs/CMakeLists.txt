# The C++ of the README and of the manual, compiled as it is written, on the public headers alone.
#
# The blocks of a page NAME.md become NAME.includes and NAME.statements. NAME_test.cpp puts what the
# page presumes before them, and checks what it says of them afterwards.

# Writes those two files, and sets `found` to whether the page has any C++.
function(mktfhe_extract_cpp page name)
  file(READ ${page} text)
  set(code "")
  while(text MATCHES "\n```cpp\n(.*)")
    set(text "${CMAKE_MATCH_1}")
    string(FIND "${text}" "\n```" length)
    string(SUBSTRING "${text}" 0 ${length} block)
    string(APPEND code "${block}\n")
  endwhile()
  string(REGEX MATCHALL "#include [^\n]*\n" includes "${code}")
  list(JOIN includes "" includes)
  string(REGEX REPLACE "#include [^\n]*\n" "" statements "${code}")
  string(COMPARE NOTEQUAL "${code}" "" found)
  if(found)
    file(CONFIGURE OUTPUT ${name}.includes CONTENT "@includes@" @ONLY)
    file(CONFIGURE OUTPUT ${name}.statements CONTENT "@statements@" @ONLY)
  endif()
  return(PROPAGATE found)
endfunction()

add_executable(test_docs)
file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${pages})
foreach(page IN LISTS pages)
  cmake_path(GET page STEM name)
  string(TOLOWER ${name} name)
  mktfhe_extract_cpp(${page} ${name})
  if(found AND EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.cpp)
    target_sources(test_docs PRIVATE ${name}_test.cpp)
  elseif(found)
    add_test(NAME Docs.${name} COMMAND
             sh -c "echo '${page} has C++, and there is no tests/docs/${name}_test.cpp'; exit 1")
    set_tests_properties(Docs.${name} PROPERTIES LABELS quick)
  endif()
endforeach()

mktfhe_optimise_lightly(test_docs)
target_include_directories(test_docs PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(test_docs PRIVATE mktfhe::mktfhe GTest::gtest_main)
mktfhe_discover_tests(test_docs WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/files)
