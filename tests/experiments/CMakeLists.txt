add_executable(test_experiments paper/algorithms_test.cpp support/table_noise_test.cpp)
mktfhe_configure(test_experiments)
mktfhe_optimise_lightly(test_experiments)
target_link_libraries(test_experiments PRIVATE mktfhe_experiment_support GTest::gmock_main)
mktfhe_discover_tests(test_experiments)

# The experiments are tested as a user meets them: as programs, and through the report's package.
foreach(name claims_test formats_test intervals_test programs_test store_test)
  mktfhe_add_python_test(Experiments ${name} quick)
endforeach()
mktfhe_add_python_test(Experiments pipeline_test slow)
