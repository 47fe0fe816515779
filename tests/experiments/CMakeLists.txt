# The experiments are tested as a user meets them: as programs, and through the report's package.
foreach(name claims_test formats_test intervals_test programs_test store_test)
  mktfhe_add_python_test(Experiments ${name} quick)
endforeach()
mktfhe_add_python_test(Experiments pipeline_test slow)
