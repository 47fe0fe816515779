# Circuits: the graph, signed integers on it, and its clear and encrypted evaluators.
mktfhe_add_layer(operators)
target_link_libraries(mktfhe_operators PUBLIC mktfhe::scheme PRIVATE fmt::fmt TBB::tbb)
