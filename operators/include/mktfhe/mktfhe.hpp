#pragma once

// The scheme and its circuits in one include. Start with Context, Party, Circuit and Evaluator.

#include <mktfhe/circuit.hpp>
#include <mktfhe/cluster.hpp>
#include <mktfhe/evaluator.hpp>
#include <mktfhe/files.hpp>
#include <mktfhe/key_rounds.hpp>
#include <mktfhe/party.hpp>
#include <mktfhe/release.hpp>
#include <mktfhe/word_operators.hpp>
