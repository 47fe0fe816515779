// Each member encrypts under its own key, and the server solves the model in a circuit.
#pragma once

#include "regression/src/aggregation/aggregation.hpp"

namespace mktfhe::regression {

class Solving final : public Aggregation {
 public:
  std::span<const KeyRound> rounds(KeyMode mode) const override { return key_rounds(mode); }
  bool encrypts_for_all() const override { return false; }

  // In member_side.cpp.
  Upload encrypt(const Study& study, const Party& party, ClearUpload clear,
                 const std::vector<PublicKey>& everyone) const override;
  Sharing share(const Study& study, const Party& party,
                const EncryptedResult& result) const override;
  Outputs open(const EncryptedResult& result, std::vector<ResultShare> shares) const override;

  // In server_side.cpp, which knows no secret.
  Result run(Inbox inbox, const Source* model, std::vector<Source> messages,
             const ServerOptions& options, const JobSettings& settings) const override;
  ClearResult rehearse(const Study& study, const ClearResult* model,
                       std::vector<ClearUpload> uploads, std::vector<PartyId> everyone,
                       Planner& planner) const override;
};

/// The exact numbers that a circuit's clear values stand for. Any that are kept may follow.
Outputs outputs_of(const Model& model, const ResultHeader& header, std::span<const BigInt> values);

}  // namespace mktfhe::regression
