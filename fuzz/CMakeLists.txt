# libFuzzer targets. Without MKTFHE_SANITIZE they are only compiled, so that they cannot rot.
add_custom_target(fuzzers)

# `parser` is the folder of `layer` whose coverage guides the fuzzer.
function(mktfhe_add_fuzzer name layer parser seeds runs)
  set(target ${name}_fuzzer)
  if(MKTFHE_SANITIZE)
    add_executable(${target} ${target}.cpp)
    target_link_options(${target} PRIVATE -fsanitize=fuzzer)
    get_target_property(parser_sources ${layer} SOURCES)
    list(FILTER parser_sources INCLUDE REGEX "/${parser}/[^/]+$")
    # The coverage of -fsanitize=fuzzer-no-link, which itself would not fit the precompiled header.
    set_property(SOURCE ${target}.cpp ${parser_sources} TARGET_DIRECTORY ${target} ${layer}
                 APPEND PROPERTY COMPILE_OPTIONS
                 -fsanitize-coverage=inline-8bit-counters,indirect-calls,trace-cmp,pc-table)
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

mktfhe_add_fuzzer(container mktfhe_scheme mktfhe/src/files
                  ${PROJECT_SOURCE_DIR}/tests/fixtures/v1 100000)
mktfhe_add_fuzzer(table mktfhe_tables tables/src
                  ${CMAKE_CURRENT_SOURCE_DIR}/corpus/table 50000)
