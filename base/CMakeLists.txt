# What every layer needs: errors, users' text, files and JSON.
mktfhe_add_layer(base)
target_link_libraries(mktfhe_base
  PRIVATE fmt::fmt nlohmann_json::nlohmann_json PkgConfig::sodium PkgConfig::utf8proc)
