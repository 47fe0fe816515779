# Least squares: tables, schemas, the training circuits and the Eigen reference.
mktfhe_add_layer(regression)
target_link_libraries(mktfhe_regression
  PUBLIC mktfhe::operators
  PRIVATE fmt::fmt Eigen3::Eigen nlohmann_json::nlohmann_json Iconv::Iconv PkgConfig::utf8proc)
