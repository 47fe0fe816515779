#include <algorithm>
#include <utility>

#include <mktfhe/release.hpp>

#include "mktfhe/lent/remask.hpp"
#include "mktfhe/src/key_layout.hpp"

namespace mktfhe {

Releaser::Releaser(const Context& context, std::vector<EvaluationKey> keys, KernelPath path)
    : remasker_(std::make_shared<const detail::Remasker>(context, keys)),
      bootstrapper_(context, std::move(keys), path, detail::KeyLevels::all) {}

void Releaser::release(std::span<Ciphertext> batch, const Fingerprint& job, std::uint64_t first,
                       Under under) const {
  std::vector<Ciphertext> inputs;
  for (const Ciphertext& bit : batch) {
    const auto& parties = under == Under::own_keys ? bit.parties() : bootstrapper_.parties();
    inputs.push_back(remasker_->remask(bit, parties, job, first++));
  }
  const std::vector lookups(batch.size(), Lookup::bit(eighths(4)));
  std::ranges::move(bootstrapper_.look_up(inputs, lookups), batch.begin());
}

}  // namespace mktfhe
