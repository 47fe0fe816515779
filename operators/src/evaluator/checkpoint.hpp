#pragma once

#include <filesystem>
#include <span>
#include <vector>

#include "operators/src/evaluator/wires.hpp"

namespace mktfhe::detail {

/// The file in which one job, that is a circuit on given inputs and keys, keeps its wires.
class Checkpoint {
 public:
  /// Throws if the file could not be written, or is something else than a checkpoint.
  Checkpoint(std::filesystem::path path, Context context, std::vector<PartyId> parties,
             const Netlist& netlist, std::span<const EncryptedInteger> inputs);

  /// The saved wires, or `fresh` if there is no file. Throws for a damaged or foreign one.
  Wires load(Wires fresh) const;
  void save(const Wires& wires) const;

 private:
  std::filesystem::path path_;
  Context context_;
  std::vector<PartyId> parties_;
  Fingerprint job_;
};

}  // namespace mktfhe::detail
