# What every layer needs: errors, big integers, users' text, files and JSON.
mktfhe_add_layer(base)
target_link_libraries(mktfhe_base
  PUBLIC Boost::headers
  PRIVATE fmt::fmt Iconv::Iconv nlohmann_json::nlohmann_json PkgConfig::sodium PkgConfig::utf8proc
          Threads::Threads)
