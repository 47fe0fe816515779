# What shortens a build, most of which goes into Boost, fmt and GoogleTest.

# Gives `target` a header that is parsed once for all who name the same `holder`. The remaining
# arguments are the holder's libraries, and all of its users must have the flags of the first.
function(mktfhe_precompile target holder header)
  if(NOT TARGET ${holder})
    file(CONFIGURE OUTPUT ${holder}.cpp CONTENT "")
    add_library(${holder} OBJECT ${CMAKE_CURRENT_BINARY_DIR}/${holder}.cpp)
    get_target_property(options ${target} COMPILE_OPTIONS)
    set_target_properties(${holder} PROPERTIES COMPILE_OPTIONS "${options}" CXX_COMPILER_LAUNCHER "")
    target_compile_features(${holder} PRIVATE cxx_std_20)
    target_include_directories(${holder} PRIVATE ${PROJECT_SOURCE_DIR})
    target_link_libraries(${holder} PRIVATE Boost::headers fmt::fmt ${ARGN})
    target_precompile_headers(${holder} PRIVATE ${PROJECT_SOURCE_DIR}/${header})
  endif()
  # ccache does not cache what uses one.
  set_target_properties(${target} PROPERTIES CXX_COMPILER_LAUNCHER "")
  target_precompile_headers(${target} REUSE_FROM ${holder})
endfunction()

# For code whose own speed does not count: tests, flags and printing. GCC takes little longer at -O1
# than at -O0, but sanitized code takes three times as long.
function(mktfhe_optimise_lightly)
  foreach(target IN LISTS ARGN)
    if(NOT MKTFHE_SANITIZE)
      target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
      continue()
    endif()
    target_compile_options(${target} PRIVATE -O0)
    mktfhe_precompile(${target} mktfhe_unoptimised_headers cmake/precompiled.hpp)
    # The linker keeps the first copy of a template that it meets: let that be a library's.
    foreach(layer base scheme operators tables regression)
      target_link_libraries(${target} PRIVATE $<LINK_ONLY:mktfhe_${layer}>)
      target_link_options(${target} PRIVATE
        -Wl,--whole-archive,$<TARGET_FILE:mktfhe_${layer}>,--no-whole-archive)
    endforeach()
  endforeach()
endfunction()
