// The separate roles of a study. All agree on a `Study`. Each `Member` makes its keys and encrypts
// its rows, the `Server` trains on those messages, and every member's share opens the result:
//
//     const auto [study, invitation, for_server] = set_up(schema, {.members = {"north", "south"}});
//     const Member north(study, "north", invitation), south(study, "south", invitation);
//     const auto model = Server(study, {}, for_server)
//                            .train({north.evaluation_key(), north.encrypt(north_rows),
//                                    south.evaluation_key(), south.encrypt(south_rows)});
//     const auto fit = reveal(study, model, {north.share(model), south.share(model)}, invitation);
#pragma once

#include <mktfhe/regression/folder.hpp>
#include <mktfhe/regression/member.hpp>
#include <mktfhe/regression/reveal.hpp>
#include <mktfhe/regression/server.hpp>
#include <mktfhe/regression/set_up.hpp>
#include <mktfhe/regression/study.hpp>
