# Circuits: the graph, signed integers on it, and its clear and encrypted evaluators.
mktfhe_add_layer(operators)
target_link_libraries(mktfhe_operators PUBLIC mktfhe::scheme PRIVATE fmt::fmt PkgConfig::sodium Threads::Threads)
if(MKTFHE_HAS_MPI)
  target_link_libraries(mktfhe_operators PRIVATE MPI::MPI_CXX)
  set_source_files_properties(src/cluster/mpi_network.cpp PROPERTIES
    COMPILE_DEFINITIONS "MKTFHE_HAS_MPI;OMPI_SKIP_MPICXX;MPICH_SKIP_MPICXX")
endif()
