add_custom_target(mktfhe_check_includes VERBATIM COMMAND
  ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_LIST_DIR}/CheckIncludes.cmake)

# Language level, warnings and the include root for private headers: every target has them.
function(mktfhe_configure target)
  add_dependencies(${target} mktfhe_check_includes)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wold-style-cast
    -Wnon-virtual-dtor -Woverloaded-virtual -Wno-missing-field-initializers
    $<$<BOOL:${MKTFHE_WERROR}>:-Werror>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # At -O3, GCC 12 raises these falsely inside std::string and fmt.
    target_compile_options(${target} PRIVATE -Wno-restrict -Wno-stringop-overflow)
  endif()
  if(MKTFHE_UNITY)
    # One group a folder. CMake leaves a source with flags of its own alone.
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
    get_target_property(sources ${target} SOURCES)
    foreach(source IN LISTS sources)
      cmake_path(GET source PARENT_PATH folder)
      cmake_path(GET folder FILENAME folder)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP "${folder}")
    endforeach()
    # GCC takes an included source for a header.
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  endif()
endfunction()

# For code whose own speed does not count: tests, flags and printing. GCC takes little longer at -O1
# than at -O0, but sanitized code takes more than twice as long.
function(mktfhe_optimise_lightly)
  foreach(target IN LISTS ARGN)
    if(NOT MKTFHE_SANITIZE)
      target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
      continue()
    endif()
    target_compile_options(${target} PRIVATE -O0)
    # The linker keeps the first copy of a template that it meets: let that be a library's.
    foreach(layer base scheme operators tables regression)
      target_link_libraries(${target} PRIVATE $<LINK_ONLY:mktfhe_${layer}>)
      target_link_options(${target} PRIVATE
        -Wl,--whole-archive,$<TARGET_FILE:mktfhe_${layer}>,--no-whole-archive)
    endforeach()
  endforeach()
endfunction()

# One layer, mktfhe::<name>: the sources under src/, with include/ as its installed headers.
function(mktfhe_add_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  add_library(mktfhe_${name} STATIC ${sources})
  add_library(mktfhe::${name} ALIAS mktfhe_${name})
  set_target_properties(mktfhe_${name} PROPERTIES EXPORT_NAME ${name} POSITION_INDEPENDENT_CODE ON)
  target_include_directories(mktfhe_${name} PUBLIC
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  mktfhe_configure(mktfhe_${name})
endfunction()

# Sets `result` to the executables that a folder defines.
function(mktfhe_programs_in folder result)
  get_directory_property(targets DIRECTORY ${folder} BUILDSYSTEM_TARGETS)
  set(found)
  foreach(target IN LISTS targets)
    get_target_property(type ${target} TYPE)
    if(type STREQUAL EXECUTABLE)
      list(APPEND found ${target})
    endif()
  endforeach()
  set(${result} ${found} PARENT_SCOPE)
endfunction()

# Adds a folder whose executables the target `programs` builds.
function(mktfhe_add_programs folder)
  add_subdirectory(${folder})
  mktfhe_programs_in(${folder} programs)
  foreach(program IN LISTS programs)
    add_dependencies(programs ${program})
  endforeach()
endfunction()
