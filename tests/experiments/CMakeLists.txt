# The experiments are tested as a user meets them: as programs, and through the report's package.
find_package(Python3 3.11 REQUIRED COMPONENTS Interpreter)

function(mktfhe_add_python_test name label)
  add_test(NAME Experiments.${name}
           COMMAND Python3::Interpreter -B -m unittest tests.experiments.${name}
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(Experiments.${name} PROPERTIES
                       LABELS ${label} ENVIRONMENT MKTFHE_BUILD=${PROJECT_BINARY_DIR})
endfunction()

foreach(name claims_test formats_test programs_test store_test)
  mktfhe_add_python_test(${name} quick)
endforeach()
mktfhe_add_python_test(pipeline_test slow)
