# Flags, messages and progress, which the experiments share.
file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(mktfhe_cli_support STATIC ${support_sources})
mktfhe_configure(mktfhe_cli_support)
target_link_libraries(mktfhe_cli_support
  PUBLIC mktfhe::regression fmt::fmt
  PRIVATE Boost::program_options)
