// The separate roles of a study. All agree on a `Study`. Each `Member` makes its keys and encrypts
// its rows, the `Server` trains on those messages, and every member's share opens the result:
//
//     const Member north(study, "north"), south(study, "south");
//     const auto model = Server(study).train({north.evaluation_key(), north.encrypt(north_rows),
//                                             south.evaluation_key(), south.encrypt(south_rows)});
//     const Revealed fit = reveal(study, model, {north.share(model), south.share(model)});
#pragma once

#include <mktfhe/regression/folder.hpp>
#include <mktfhe/regression/member.hpp>
#include <mktfhe/regression/reveal.hpp>
#include <mktfhe/regression/server.hpp>
#include <mktfhe/regression/study.hpp>
