# Real ranks on this machine, over TCP on loopback.
add_executable(cluster_job job.cpp)
mktfhe_configure(cluster_job)
target_link_libraries(cluster_job PRIVATE mktfhe::operators fmt::fmt)

if(MKTFHE_HAS_MPI)
  target_link_libraries(cluster_job PRIVATE MPI::MPI_CXX)
  target_compile_definitions(cluster_job PRIVATE MKTFHE_HAS_MPI OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  set(tests several_keys mixed_kernels stalled_worker killed_worker launchers)
  set(label slow)
else()
  set(tests without_mpi)
  set(label quick)
endif()
foreach(test IN LISTS tests)
  add_test(NAME Cluster.${test}
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run $<TARGET_FILE:cluster_job> ${test})
  set_tests_properties(Cluster.${test} PROPERTIES LABELS ${label})
endforeach()
