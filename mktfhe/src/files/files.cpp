#include <fmt/format.h>

#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/files.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "mktfhe/lent/owners.hpp"
#include "mktfhe/src/secret_key.hpp"
#include "mktfhe/src/sums/checks.hpp"

namespace mktfhe {
namespace {

using detail::FileKind;
using detail::FileReader;

void require_context(const PublicKey& key, const Context& context) {
  if (key.context != context.fingerprint()) {
    throw ProtocolError(fmt::format("the key of {} belongs to another context", key.party.name));
  }
}

// The parties whose keys the header of a message names.
using Parties = std::vector<PartyId>;
Parties keys_of(const Context& /*context*/) { return {}; }
Parties keys_of(const PublicKey& key) { return {key.party}; }
Parties keys_of(const MixKey& key) { return detail::owners_of(key.members()); }
Parties keys_of(const EvaluationKey& key) { return {key.public_key.party}; }
Parties keys_of(const std::vector<EncryptedInteger>& values) { return parties_of(values); }
Parties keys_of(const Share& share) { return {share.party}; }
Parties keys_of(const EncryptedSum& sum) { return sum.members; }
Parties keys_of(const std::vector<SumShare>& shares) { return {shares.front().party}; }

void save_as(FileKind kind, const Sink& sink, const Context& context, const auto& message,
             const auto& put, const detail::Stamper& stamper = {}) {
  write_container(
      sink, header_for(kind, context, keys_of(message)),
      [&](detail::Encoder& out) { put(out, message); }, stamper);
}

/// `get` takes the context if the message's sizes depend on it.
auto read_rest(FileReader& in, const Context& context, const auto& get) {
  auto message = [&] {
    if constexpr (requires { get(in); }) {
      return get(in);
    } else {
      return get(in, context);
    }
  }();
  in.finish();
  in.require_keys(keys_of(message));
  return message;
}

auto load_as(FileKind kind, const Source& source, const Context& context, const auto& get) {
  FileReader in(source, kind, context);
  if (in.header().is_stamped() && (kind == FileKind::share || kind == FileKind::sum_share)) {
    throw ProtocolError(fmt::format("{} is sealed for the members of its study", source.name()));
  }
  return read_rest(in, context, get);
}

}  // namespace

namespace detail {

void write_key(const Sink& sink, const Context& context, const AnyKey& key,
               const Stamper& stamper) {
  if (const auto* mixed = std::get_if<MixKey>(&key)) {
    require_context(mixed->members().front(), context);
    save_as(FileKind::mix_key, sink, context, *mixed, put_mix_key, stamper);
  } else if (const auto* whole = std::get_if<EvaluationKey>(&key)) {
    require_context(whole->public_key, context);
    save_as(FileKind::evaluation_key, sink, context, *whole, put_evaluation_key, stamper);
  } else {
    require_context(std::get<PublicKey>(key), context);
    save_as(FileKind::public_key, sink, context, std::get<PublicKey>(key), put_public_key, stamper);
  }
}

AnyKey read_key(FileReader& in, const Context& context) {
  switch (in.header().kind) {
    case FileKind::mix_key:
      return read_rest(in, context, get_mix_key);
    case FileKind::evaluation_key:
      return read_rest(in, context, get_evaluation_key);
    default:
      return read_rest(in, context, get_public_key);
  }
}

}  // namespace detail

void save(const Sink& sink, const Context& context) {
  save_as(FileKind::context, sink, context, context, detail::put_context);
}

Context load_context(const Source& source) {
  FileReader in(source, FileKind::context);
  Context context = get_context(in);
  in.finish();
  in.require_keys({});
  if (context.fingerprint() != in.header().context) {
    in.refuse("it holds another context than its header names");
  }
  return context;
}

void save(const Sink& sink, const Party& party) {
  write_container(sink, header_for(FileKind::secret_key, party.context(), {&party.id(), 1}),
                  [&](detail::Encoder& out) {
                    put_party_id(out, party.id());
                    out.write(std::as_bytes(std::span(detail::PartyAccess::secret(party).master)));
                  });
}

Party load_party(const Source& source, const Context& context) {
  FileReader in(source, FileKind::secret_key, context);
  const PartyId id = get_party_id(in);
  auto secret = std::make_unique<detail::SecretKey>(
      context, [&](std::span<std::uint8_t> master) { in.read(std::as_writable_bytes(master)); });
  in.finish();
  in.require_keys({&id, 1});
  Party party = detail::PartyAccess::restore(context, id.name, std::move(secret));
  if (party.id() != id) {
    in.refuse("its secret is not that of the key it names");
  }
  return party;
}

void save(const Sink& sink, const Context& context, const PublicKey& key) {
  detail::write_key(sink, context, key);
}

PublicKey load_public_key(const Source& source, const Context& context) {
  return load_as(FileKind::public_key, source, context, detail::get_public_key);
}

void save(const Sink& sink, const Context& context, const MixKey& key) {
  detail::write_key(sink, context, key);
}

MixKey load_mix_key(const Source& source, const Context& context) {
  return load_as(FileKind::mix_key, source, context, detail::get_mix_key);
}

void save(const Sink& sink, const Context& context, const EvaluationKey& key) {
  detail::write_key(sink, context, key);
}

EvaluationKey load_evaluation_key(const Source& source, const Context& context) {
  return load_as(FileKind::evaluation_key, source, context, detail::get_evaluation_key);
}

void save(const Sink& sink, const Context& context, const std::vector<EncryptedInteger>& values) {
  save_as(FileKind::integers, sink, context, values, detail::put_integers);
}

std::vector<EncryptedInteger> load_integers(const Source& source, const Context& context) {
  return load_as(FileKind::integers, source, context, detail::get_integers);
}

void save(const Sink& sink, const Context& context, const Share& share) {
  save_as(FileKind::share, sink, context, share, detail::put_share);
}

Share load_share(const Source& source, const Context& context) {
  return load_as(FileKind::share, source, context, detail::get_share);
}

void save(const Sink& sink, const Context& context, const EncryptedSum& sum) {
  detail::check_sum(context, sum);
  save_as(FileKind::sum, sink, context, sum, detail::put_sum);
}

EncryptedSum load_sum(const Source& source, const Context& context) {
  return load_as(FileKind::sum, source, context, detail::get_sum);
}

void save(const Sink& sink, const Context& context, const SumShare& share) {
  save_as(FileKind::sum_share, sink, context, std::vector{share}, detail::put_sum_shares);
}

SumShare load_sum_share(const Source& source, const Context& context) {
  auto shares = load_as(FileKind::sum_share, source, context, detail::get_sum_shares);
  if (shares.size() > 1) {
    throw ProtocolError(
        fmt::format("{} holds the shares of {} sums, not of one", source.name(), shares.size()));
  }
  return std::move(shares.front());
}

}  // namespace mktfhe
