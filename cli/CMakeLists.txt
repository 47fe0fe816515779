# Flags, messages and progress, which the experiments share.
file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(mktfhe_cli_support STATIC ${support_sources})
mktfhe_configure(mktfhe_cli_support)
target_link_libraries(mktfhe_cli_support
  PUBLIC mktfhe::regression fmt::fmt
  PRIVATE Boost::program_options)

# The `mktfhe` program: flags and printing.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(mktfhe_cli ${sources})
mktfhe_configure(mktfhe_cli)
set_target_properties(mktfhe_cli PROPERTIES OUTPUT_NAME mktfhe)
target_compile_definitions(mktfhe_cli PRIVATE MKTFHE_VERSION="${PROJECT_VERSION}")
target_link_libraries(mktfhe_cli PRIVATE mktfhe_cli_support nlohmann_json::nlohmann_json)
