#include "regression/src/study/invitation.hpp"

#include <fmt/format.h>
#include <sodium.h>

#include <algorithm>
#include <array>
#include <system_error>
#include <utility>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/set_up.hpp>
#include <mktfhe/text.hpp>

#include "base/lent/file.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "mktfhe/lent/hash.hpp"

namespace mktfhe::regression {
namespace {

/// One study's, as it lies in the file.
struct Entry {
  Fingerprint study;
  std::array<std::uint8_t, 32> secret;
  std::uint8_t is_superseded;
  /// The end of the path to which the study was saved, and then zeros.
  std::array<char, 255> place;

  std::filesystem::path path() const {
    return std::string(place.begin(), std::ranges::find(place, '\0'));
  }
};
using Entries = detail::SecretBuffer<Entry>;

detail::FileKind kind_for(Holder holder) {
  return holder == Holder::members ? detail::FileKind::invitation
                                   : detail::FileKind::server_invitation;
}

Entries read_entries(const Source& source, Holder holder) {
  detail::FileReader in(source, kind_for(holder));
  Entries entries(in.get_count(sizeof(Entry)));
  in.read(std::as_writable_bytes(std::span(entries)));
  in.finish();
  return entries;
}

void write_entries(const Sink& sink, Holder holder, std::span<const Entry> entries) {
  detail::write_container(sink, {.kind = kind_for(holder)}, [&](detail::Encoder& out) {
    out.put_number(entries.size());
    out.write(std::as_bytes(entries));
  });
}

bool is_absent(const std::filesystem::path& file) {
  std::error_code ignored;
  return symlink_status(file, ignored).type() == std::filesystem::file_type::not_found;
}

/// How many of their last names two paths share. The file of a later round counts as its first.
std::ptrdiff_t likeness(const std::filesystem::path& a, const std::filesystem::path& b) {
  const auto names_in = [](const std::filesystem::path& path) {
    std::vector<std::filesystem::path> names(path.begin(), path.end());
    if (const auto stem = path.stem(); stem.extension().native().starts_with(".round")) {
      names.back() = stem.stem() += path.extension();
    }
    std::ranges::reverse(names);
    return names;
  };
  const auto first = names_in(a);
  return std::ranges::mismatch(first, names_in(b)).in1 - first.begin();
}

/// Whoever writes a study's file could put there another that the members are invited to, such as a
/// trial. The one that belongs there was saved to the most similar path, and of those the latest.
std::string objection_to(const Entry& own, const Entries& entries, const Study& study,
                         const std::string& source) {
  const auto is_current = [&](const Entry& entry) {
    return entry.study == own.study && entry.is_superseded == 0;
  };
  if (std::ranges::none_of(entries, is_current)) {
    return fmt::format(
        "the study is superseded, as {} says: use the one that was set up in its place", source);
  }
  const auto fit = [&](const Entry& entry) {
    return std::pair(entry.is_superseded != 0 ? 0 : likeness(entry.path(), study.file()), &entry);
  };
  const Entry& best = *std::ranges::max_element(entries, {}, fit);
  if (best.study == own.study || fit(best).first == 0) {
    return {};
  }
  return fmt::format(
      "the study was set up as {}, but lies where {} expects the one of {}. If it is the one that "
      "you mean, give it a path that ends as its own did, through a link if need be",
      display_name(own.path()), source, display_name(best.path()));
}

/// The file that is replaced may be only a copy, of a study that goes on where it was saved.
bool is_still_in_place(const Entry& entry) {
  try {
    return load_study(entry.path()).hash() == entry.study;
  } catch (const Error&) {
    return false;
  }
}

[[noreturn]] void refuse_unsigned(const Source& invitation) {
  throw ProtocolError(fmt::format(
      "the study is not signed, so it is not one that {} invites to. If it is one of an earlier "
      "version, work on it without that invitation at hand",
      invitation.name()));
}

}  // namespace

Source invitation_source(Holder holder, const std::optional<Source>& given) {
  const InvitationFiles usual;
  return given.value_or(holder == Holder::members ? usual.members : usual.server);
}

DerivedKey::~DerivedKey() { sodium_memzero(&key_, sizeof key_); }

Invitation::Invitation(Holder holder) : holder_(holder), secret_(sizeof(Entry::secret)) {
  detail::require_sodium();
  randombytes_buf(secret_.data(), secret_.size());
}

std::shared_ptr<const Invitation> Invitation::load(const Study& study, Holder holder,
                                                   const std::optional<Source>& given) {
  const Source source = invitation_source(holder, given);
  if (!study.signing()) {
    const auto was_here = [&](const Entry& entry) { return entry.path() == study.file(); };
    if (given || (!study.file().empty() && !is_absent(*source.path()) &&
                  std::ranges::any_of(read_entries(source, holder), was_here))) {
      refuse_unsigned(source);
    }
    return nullptr;
  }
  if (source.path() != nullptr && is_absent(*source.path())) {
    throw SystemError(
        fmt::format("there is no {}. Get the {} from whoever set up the study, and put it there or "
                    "name it with `invitation`",
                    source.name(), name_of(kind_for(holder))));
  }
  const Entries entries = read_entries(source, holder);
  const Entry* entry = std::ranges::find(entries, study.hash(), &Entry::study);
  if (entry == entries.end()) {
    throw ProtocolError(
        fmt::format("the study is not one that {} invites to: it was altered, or takes another "
                    "`invitation`",
                    source.name()));
  }
  auto invitation = std::make_shared<Invitation>(holder);
  std::ranges::copy(entry->secret, invitation->secret_.begin());
  invitation->objection_ = objection_to(*entry, entries, study, source.name());
  return invitation;
}

void Invitation::require_current() const {
  if (!objection_.empty()) {
    throw ProtocolError(objection_);
  }
}

Bytes Invitation::file_for(const Study& study) const {
  Entries entry(1);
  entry[0].study = study.hash();
  std::ranges::copy(secret_, entry[0].secret.begin());
  Bytes file;
  write_entries(file, holder_, entry);
  return file;
}

DerivedKey Invitation::key(std::string_view purpose) const {
  return DerivedKey(detail::Hasher("key", secret_).add(purpose).finish());
}

Fingerprint Invitation::keyed_hash(std::string_view purpose,
                                   std::span<const std::byte> message) const {
  return detail::Hasher(purpose, secret_).add_bytes(message.data(), message.size()).finish();
}

bool invites(const std::filesystem::path& file, Holder holder, const Study& study) {
  return study.signing() && !is_absent(file) &&
         std::ranges::count(read_entries(file, holder), study.hash(), &Entry::study) > 0;
}

void add_invitation(const std::filesystem::path& file, Holder holder, const Source& invitation,
                    const std::filesystem::path& place, const Study* superseded) {
  const detail::File lock = detail::File::lock_beside(file);
  Entries added = read_entries(invitation, holder);
  if (added.size() != 1) {
    throw InvalidArgument(fmt::format("{} is not a new study's invitation", invitation.name()));
  }
  const std::string path = absolute(place).lexically_normal();
  auto& noted = added[0].place = {};
  path.copy(noted.data(), noted.size(), path.size() - std::min(path.size(), noted.size()));
  const Entries old = is_absent(file) ? Entries(0) : read_entries(file, holder);
  Entries all(old.size() + added.size());
  Entry* end = std::ranges::copy_if(old, all.begin(), [&](const Entry& entry) {
                 return entry.study != added[0].study || entry.place != added[0].place;
               }).out;
  for (Entry& entry : std::span(all.begin(), end)) {
    if (superseded != nullptr && entry.study == superseded->hash() && !is_still_in_place(entry)) {
      entry.is_superseded = 1;
    }
  }
  write_entries(file, holder, {all.begin(), std::ranges::copy(added, end).out});
}

void refuse_if_stripped(const Study& study) {
  if (const InvitationFiles usual;
      !study.signing() && !study.file().empty() && !is_absent(usual.members)) {
    refuse_unsigned(usual.members);
  }
}

}  // namespace mktfhe::regression
