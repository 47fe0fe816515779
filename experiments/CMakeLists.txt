# One program for each result of the paper. Makefile.paper runs them, and report/ presents them.
file(GLOB support_sources CONFIGURE_DEPENDS paper/*.cpp support/*.cpp)
add_library(mktfhe_experiment_support STATIC ${support_sources})
mktfhe_configure(mktfhe_experiment_support)
target_link_libraries(mktfhe_experiment_support
  PUBLIC mktfhe_cli_support
  PRIVATE nlohmann_json::nlohmann_json)

set(programs
  draw_circuit exp_gates exp_noise exp_operators exp_parties exp_regression exp_scaling)
foreach(program IN LISTS programs)
  add_executable(${program} ${program}.cpp)
  mktfhe_configure(${program})
  target_link_libraries(${program} PRIVATE mktfhe_experiment_support)
endforeach()
mktfhe_optimise_lightly(mktfhe_experiment_support ${programs})
add_custom_target(experiments DEPENDS ${programs})

# What Makefile.paper must know of this build.
file(GENERATE OUTPUT mpi.txt CONTENT "${MKTFHE_HAS_MPI}")
file(GENERATE OUTPUT compiler.txt CONTENT
  "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}, $<CONFIG> build ${CMAKE_CXX_FLAGS}\n")

find_package(benchmark QUIET)
file(GLOB bench_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/mktfhe/bench/*.cpp)
if(benchmark_FOUND AND bench_sources)
  add_executable(bench_kernel ${bench_sources})
  mktfhe_configure(bench_kernel)
  target_link_libraries(bench_kernel PRIVATE
    mktfhe::scheme benchmark::benchmark_main fmt::fmt hwy::hwy PkgConfig::fftw3)
endif()
