#include <fmt/format.h>

#include <algorithm>
#include <mutex>
#include <system_error>
#include <utility>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/ledger.hpp>
#include <mktfhe/party.hpp>

#include "base/lent/atomic_file.hpp"
#include "base/lent/fork_safe_mutex.hpp"
#include "mktfhe/lent/editions.hpp"
#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "mktfhe/src/ledger/budget.hpp"

namespace mktfhe {
namespace {

namespace fs = std::filesystem;
using detail::FileKind;
using detail::Secrecy;
using detail::StoredLedger;
using Openings = std::vector<Opening>;

/// The key is in the name, so a renamed secret finds its ledger, and a new one gets its own.
fs::path file_in(const fs::path& folder, const PartyId& party) {
  return folder / fmt::format("{}.{}{}", party.name, party.key.hex().substr(0, 16),
                              detail::ledger_extension);
}

/// A broken link counts as there, so that it is refused, and not taken for a missing ledger.
bool is_there(const fs::path& file) {
  std::error_code ignored;
  return fs::symlink_status(file, ignored).type() != fs::file_type::not_found;
}

StoredLedger read(const Source& source, const PartyId& party) {
  try {
    detail::FileReader in(source, FileKind::ledger);
    StoredLedger stored = detail::get_ledger(in);
    const PartyId& owner = stored.party;
    in.require_keys({&owner, 1});
    if (owner != party) {
      throw ProtocolError(
          fmt::format("{} is the ledger of another key, of {}", source.name(), owner.name));
    }
    return stored;
  } catch (const FormatError& error) {
    throw FormatError(fmt::format(
        "{}. Without this ledger nobody knows what the key of {} has opened: restore it from a "
        "copy, or make a new key",
        error.what(), party.name));
  }
}

std::optional<double> ratio_of_preset(const Fingerprint& fingerprint) {
  for (const KeyMode mode : all_key_modes) {
    std::vector sets{presets::std128(mode), presets::insecure_test(mode)};
    if (mode != KeyMode::joint) {
      sets.insert(sets.end(), {presets::paper(2, mode), presets::paper(4, mode),
                               presets::paper(8, mode), presets::table7(mode)});
    }
    for (const Parameters& set : sets) {
      for (const Parameters& parameters : detail::editions_of(set)) {
        if (parameters.fingerprint() == fingerprint) {
          return detail::usual_ratio(parameters);
        }
      }
    }
  }
  return std::nullopt;
}

}  // namespace

struct Ledger::State {
  State(const Party& owner, fs::path file)
      : context(owner.context()), party(owner.id()), path(std::move(file)), held{party} {}

  Context context;
  PartyId party;
  fs::path path;
  /// These two are for a ledger in memory.
  detail::ForkSafeMutex mutex;
  StoredLedger held;

  StoredLedger now() {
    if (path.empty() || !is_there(path)) {
      const std::scoped_lock lock(mutex);
      return held;
    }
    return read(path, party);
  }

  void write(const Sink& sink, const StoredLedger& ledger) const {
    write_container(sink, header_for(FileKind::ledger, context, {&party, 1}),
                    [&](detail::Encoder& out) { put_ledger(out, ledger); });
  }

  void store(const StoredLedger& ledger, Secrecy secrecy) const {
    Bytes bytes;
    write(bytes, ledger);
    detail::AtomicFile file(path, secrecy);
    file.append(bytes);
    file.commit();
  }

  /// Returns what `add` does, once anything that it has added is on the disk.
  auto update(const auto& add) {
    if (path.empty()) {
      const std::scoped_lock lock(mutex);
      return add(held);
    }
    const detail::File lock = detail::File::lock_beside(path);
    StoredLedger ledger = read(path, party);
    const std::size_t before = ledger.openings.size() + ledger.notes.size();
    auto result = add(ledger);
    if (ledger.openings.size() + ledger.notes.size() != before) {
      store(ledger, Secrecy::next_state);
    }
    return result;
  }

  /// Leaves `openings` alone if this one is free or refused.
  Balance add(Openings& openings, const Opening& opening) const {
    const Balance before = detail::balance_at(openings, opening.flooding_ratio);
    if (opening.bits == 0 || std::ranges::count(openings, opening.result, &Opening::result) > 0) {
      return before;
    }
    const std::uint64_t left =
        before.bits_allowed - std::min(before.bits_allowed, before.bits_opened);
    if (opening.bits > left && context.parameters().refines_releases()) {
      throw LimitError(fmt::format(
          "this share would pass the budget of the key of {}: it has opened {} bits, and may open "
          "{} more at a flooding ratio of {:.0f}, but the result has {}. Make a new key, and "
          "encrypt and train again with it",
          party.name, before.bits_opened, left, opening.flooding_ratio, opening.bits));
    }
    openings.push_back(opening);
    return detail::balance_at(openings, opening.flooding_ratio);
  }
};

Ledger::Ledger(const Party& party) : state_(std::make_shared<State>(party, fs::path())) {}

Ledger::Ledger(const Party& party, const fs::path& folder)
    : state_(std::make_shared<State>(party, file_in(folder, party.id()))) {}

std::optional<fs::path> Ledger::folder_of(const fs::path& secret) {
  std::error_code error;
  const fs::path real = fs::canonical(secret, error);
  if (error || !fs::is_regular_file(real, error)) {
    return std::nullopt;
  }
  // As the caller spelled it, where that is the same place.
  return fs::is_symlink(secret, error) ? real.parent_path() : secret.parent_path();
}

const PartyId& Ledger::party() const { return state_->party; }

const fs::path& Ledger::path() const { return state_->path; }

bool Ledger::is_missing() const { return !path().empty() && !is_there(path()); }

bool Ledger::create() const {
  if (!is_missing()) {
    return false;
  }
  const detail::File lock = detail::File::lock_beside(path());
  const bool is_first = is_missing();
  if (is_first) {
    state_->store({party()}, Secrecy::secret);
  }
  return is_first;
}

Balance Ledger::charge(const Opening& opening) const {
  if (!detail::is_sound(opening)) {
    throw InvalidArgument(
        "an opening has at most 2^40 bits, and a flooding ratio from 2^-64 to 2^64");
  }
  return state_->update(
      [&](StoredLedger& ledger) { return state_->add(ledger.openings, opening); });
}

std::string Ledger::remember(const std::string& subject, const std::string& note) const {
  if (std::optional<std::string> first = recall(subject)) {
    return *std::move(first);
  }
  return state_->update(
      [&](StoredLedger& ledger) { return ledger.notes.emplace(subject, note).first->second; });
}

std::optional<std::string> Ledger::recall(const std::string& subject) const {
  const StoredLedger ledger = state_->now();
  const auto found = ledger.notes.find(subject);
  return found == ledger.notes.end() ? std::nullopt : std::optional(found->second);
}

Balance Ledger::balance() const {
  const Openings openings = state_->now().openings;
  Balance balance = detail::balance_at(
      openings, openings.empty() ? detail::usual_ratio(state_->context.parameters())
                                 : openings.back().flooding_ratio);
  balance.found = !is_missing();
  return balance;
}

void save(const Sink& sink, const Ledger& ledger) {
  ledger.state_->write(sink, ledger.state_->now());
}

Ledger load_ledger(const Source& source, const Party& party) {
  Ledger ledger(party);
  ledger.state_->held = read(source, party.id());
  return ledger;
}

std::optional<Balance> balance_beside(const fs::path& secret) {
  detail::FileReader in(secret, FileKind::secret_key);
  const PartyId party = detail::get_party_id(in);
  const std::optional<fs::path> folder = Ledger::folder_of(secret);
  const bool found = folder && is_there(file_in(*folder, party));
  const Openings openings = found ? read(file_in(*folder, party), party).openings : Openings();
  const std::optional<double> ratio =
      openings.empty() ? ratio_of_preset(in.header().parameters) : openings.back().flooding_ratio;
  if (!ratio) {
    return std::nullopt;
  }
  Balance balance = detail::balance_at(openings, *ratio);
  balance.found = found;
  return balance;
}

}  // namespace mktfhe
