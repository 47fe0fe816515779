# libFuzzer targets. Without MKTFHE_SANITIZE they are only compiled, so that they cannot rot.
add_custom_target(fuzzers)

if(MKTFHE_SANITIZE)
  # The code whose coverage guides the fuzzers.
  set(coverage -fsanitize=fuzzer-no-link)
  target_compile_options(mktfhe_base PRIVATE ${coverage})
  target_compile_options(mktfhe_tables PRIVATE ${coverage})
  file(GLOB codecs ${PROJECT_SOURCE_DIR}/mktfhe/src/files/*.cpp)
  set_property(SOURCE ${codecs} TARGET_DIRECTORY mktfhe_scheme
               APPEND PROPERTY COMPILE_OPTIONS ${coverage})
endif()

function(mktfhe_add_fuzzer name seeds runs)
  set(target ${name}_fuzzer)
  if(MKTFHE_SANITIZE)
    add_executable(${target} ${target}.cpp)
    target_link_options(${target} PRIVATE -fsanitize=fuzzer)
    target_compile_options(${target} PRIVATE ${coverage})
    add_test(NAME Fuzz.${name}
             COMMAND sh -c [[found=$(mktemp -d); trap 'rm -r "$found"' EXIT; "$0" "$found" "$@"]]
                     $<TARGET_FILE:${target}> ${seeds} -seed=1 -runs=${runs} -max_total_time=60
                     -timeout=20 -malloc_limit_mb=256)
    set_tests_properties(Fuzz.${name} PROPERTIES LABELS fuzz)
  else()
    add_library(${target} OBJECT ${target}.cpp)
  endif()
  mktfhe_configure(${target})
  target_link_libraries(${target} PRIVATE mktfhe::regression fmt::fmt)
  add_dependencies(fuzzers ${target})
endfunction()

mktfhe_add_fuzzer(container ${PROJECT_SOURCE_DIR}/tests/fixtures/v1 100000)
mktfhe_add_fuzzer(table ${CMAKE_CURRENT_SOURCE_DIR}/corpus/table 50000)
