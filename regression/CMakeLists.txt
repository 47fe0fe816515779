# Regression: schemas, models, the roles of a study, and one process that plays them all.
mktfhe_add_layer(regression)
target_link_libraries(mktfhe_regression
  PUBLIC mktfhe::operators mktfhe::tables
  PRIVATE fmt::fmt nlohmann_json::nlohmann_json PkgConfig::sodium)
