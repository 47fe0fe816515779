# The program is tested as a user meets it: by its exit status, its output and its files.
find_package(Python3 3.11 REQUIRED COMPONENTS Interpreter)

function(mktfhe_add_cli_test name label)
  add_test(NAME Cli.${name}
           COMMAND Python3::Interpreter -B -m unittest tests.cli.${name}
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(Cli.${name} PROPERTIES
                       LABELS ${label} ENVIRONMENT MKTFHE=$<TARGET_FILE:mktfhe_cli>)
endfunction()

foreach(name calc_test fixtures_test refusals_test regress_test usage_test)
  mktfhe_add_cli_test(${name} quick)
endforeach()
foreach(name long_jobs_test protocol_test)
  mktfhe_add_cli_test(${name} slow)
endforeach()
if(MKTFHE_HAS_MPI)
  mktfhe_add_cli_test(mpi_test slow)
endif()
