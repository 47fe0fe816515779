# The scheme: parameters, noise, keys, bootstrapping, gates, shares and files.
mktfhe_add_layer(scheme)
target_link_libraries(mktfhe_scheme
  PUBLIC mktfhe::base
  PRIVATE PkgConfig::sodium PkgConfig::fftw3 hwy::hwy fmt::fmt Threads::Threads)

# Unoptimised, a bootstrap takes seconds, so the hot loops are optimised in every build type.
file(GLOB kernel_sources src/kernel/*.cpp)
set_source_files_properties(${kernel_sources} src/blind_rotation.cpp src/ciphertext.cpp
  src/modes/joint/rounds.cpp src/exact_product.cpp src/key_switch.cpp src/packer.cpp
  src/rotation_key.cpp PROPERTIES COMPILE_OPTIONS -O3)
