# Data files as people save them, read as exact numbers. It knows nothing of regression.
mktfhe_add_layer(tables)
target_link_libraries(mktfhe_tables
  PUBLIC mktfhe::base Eigen3::Eigen
  PRIVATE fmt::fmt Iconv::Iconv)
