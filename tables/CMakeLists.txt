# Data files as people save them, read as exact numbers. It knows nothing of regression.
mktfhe_add_layer(tables)
target_link_libraries(mktfhe_tables
  PUBLIC mktfhe::base Eigen3::Eigen
  PRIVATE fmt::fmt Iconv::Iconv)

if(MKTFHE_UNITY AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # In a unit this large GCC would stop inlining early, and reading would take a quarter longer.
  target_compile_options(mktfhe_tables PRIVATE --param=inline-unit-growth=100)
endif()
