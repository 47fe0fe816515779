# The program is tested as a user meets it: by its exit status, its output and its files.
foreach(name budget_test calc_test fixtures_test folder_faults_test joint_keys_test models_test
             refusals_test rounds_test small_counts_test stored_signed_test stored_studies_test
             usage_test)
  mktfhe_add_python_test(Cli ${name} quick)
endforeach()
foreach(name costs_test folder_kills_test folder_test long_jobs_test privacy_test protocol_test
             regress_test sites_test solved_rounds_test stored_keys_test tampering_test
             walkthrough_test)
  mktfhe_add_python_test(Cli ${name} slow)
endforeach()
if(MKTFHE_HAS_MPI)
  mktfhe_add_python_test(Cli mpi_test slow)
endif()
