# The scheme: parameters, noise, keys, bootstrapping, gates, shares and files.
mktfhe_add_layer(scheme)
target_link_libraries(mktfhe_scheme
  PUBLIC Boost::headers
  PRIVATE PkgConfig::sodium PkgConfig::fftw3 hwy::hwy fmt::fmt Threads::Threads)
