# The module is tested as a user meets it, by the interpreter that it was built for.
foreach(name calls_test checks_test docs_test estimators_test fork_test frames_test
             invitations_test roles_test stubs_test)
  add_test(NAME Python.${name} COMMAND ${Python_EXECUTABLE} -B -m unittest tests.python.${name}
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  math(EXPR cost "2 * ${cost_slow}")
  set_tests_properties(Python.${name} PROPERTIES LABELS slow COST ${cost} ENVIRONMENT
    "PYTHONPATH=${PROJECT_BINARY_DIR}/python;MKTFHE=$<TARGET_FILE:mktfhe_cli>;OPENBLAS_NUM_THREADS=1")
endforeach()
