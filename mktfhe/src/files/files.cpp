#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/files.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "mktfhe/src/secret_key.hpp"
#include "mktfhe/src/sums/checks.hpp"

namespace mktfhe {
namespace {

using detail::FileKind;
using detail::FileReader;
using detail::FileWriter;

std::span<const PartyId> alone(const PartyId& party) { return {&party, 1}; }

void require_context(const PublicKey& key, const Context& context) {
  if (key.context != context.fingerprint()) {
    throw ProtocolError(fmt::format("the key of {} belongs to another context", key.party.name));
  }
}

std::vector<PartyId> members_of(const MixKey& key) {
  std::vector<PartyId> members = key.mixed();
  std::ranges::copy(key.waiting(), std::back_inserter(members));
  return members;
}

void finish(const FileReader& in, std::span<const PartyId> parties) {
  in.finish();
  in.require_keys(parties);
}

}  // namespace

void save(const Sink& sink, const Context& context) {
  FileWriter out(sink, FileKind::context, context, {});
  put_context(out, context);
  out.commit();
}

Context load_context(const Source& source) {
  FileReader in(source, FileKind::context);
  Context context = get_context(in);
  finish(in, {});
  if (context.fingerprint() != in.header().context) {
    in.refuse("it holds another context than its header names");
  }
  return context;
}

void save(const Sink& sink, const Party& party) {
  FileWriter out(sink, FileKind::secret_key, party.context(), alone(party.id()));
  put_party_id(out, party.id());
  out.write(std::as_bytes(std::span(detail::PartyAccess::secret(party).master)));
  out.commit();
}

Party load_party(const Source& source, const Context& context) {
  FileReader in(source, FileKind::secret_key, context);
  const PartyId id = get_party_id(in);
  detail::SecretBuffer<std::uint8_t> master(detail::SecretKey::master_bytes);
  in.read(std::as_writable_bytes(std::span(master)));
  finish(in, alone(id));
  Party party = detail::PartyAccess::restore(context, id.name, std::move(master));
  if (party.id() != id) {
    in.refuse("its secret is not that of the key it names");
  }
  return party;
}

void save(const Sink& sink, const Context& context, const PublicKey& key) {
  require_context(key, context);
  FileWriter out(sink, FileKind::public_key, context, alone(key.party));
  put_public_key(out, key);
  out.commit();
}

PublicKey load_public_key(const Source& source, const Context& context) {
  FileReader in(source, FileKind::public_key, context);
  PublicKey key = get_public_key(in, context);
  finish(in, alone(key.party));
  return key;
}

void save(const Sink& sink, const Context& context, const MixKey& key) {
  require_context(key.members().front(), context);
  FileWriter out(sink, FileKind::mix_key, context, members_of(key));
  put_mix_key(out, key);
  out.commit();
}

MixKey load_mix_key(const Source& source, const Context& context) {
  FileReader in(source, FileKind::mix_key, context);
  MixKey key = get_mix_key(in, context);
  finish(in, members_of(key));
  return key;
}

void save(const Sink& sink, const Context& context, const EvaluationKey& key) {
  require_context(key.public_key, context);
  FileWriter out(sink, FileKind::evaluation_key, context, alone(key.public_key.party));
  put_evaluation_key(out, key);
  out.commit();
}

EvaluationKey load_evaluation_key(const Source& source, const Context& context) {
  FileReader in(source, FileKind::evaluation_key, context);
  EvaluationKey key = get_evaluation_key(in, context);
  finish(in, alone(key.public_key.party));
  return key;
}

void save(const Sink& sink, const Context& context, const std::vector<EncryptedInteger>& values) {
  FileWriter out(sink, FileKind::integers, context, parties_of(values));
  put_integers(out, values);
  out.commit();
}

std::vector<EncryptedInteger> load_integers(const Source& source, const Context& context) {
  FileReader in(source, FileKind::integers, context);
  std::vector<EncryptedInteger> values = get_integers(in, context);
  finish(in, parties_of(values));
  return values;
}

void save(const Sink& sink, const Context& context, const Share& share) {
  FileWriter out(sink, FileKind::share, context, alone(share.party));
  put_share(out, share);
  out.commit();
}

Share load_share(const Source& source, const Context& context) {
  FileReader in(source, FileKind::share, context);
  Share share = get_share(in);
  finish(in, alone(share.party));
  return share;
}

void save(const Sink& sink, const Context& context, const EncryptedSum& sum) {
  detail::check_sum(context, sum);
  FileWriter out(sink, FileKind::sum, context, sum.members);
  put_sum(out, sum);
  out.commit();
}

EncryptedSum load_sum(const Source& source, const Context& context) {
  FileReader in(source, FileKind::sum, context);
  EncryptedSum sum = get_sum(in, context);
  finish(in, sum.members);
  return sum;
}

void save(const Sink& sink, const Context& context, const SumShare& share) {
  FileWriter out(sink, FileKind::sum_share, context, alone(share.party));
  put_sum_shares(out, {&share, 1});
  out.commit();
}

SumShare load_sum_share(const Source& source, const Context& context) {
  FileReader in(source, FileKind::sum_share, context);
  std::vector<SumShare> shares = get_sum_shares(in);
  finish(in, alone(shares.front().party));
  if (shares.size() > 1) {
    throw ProtocolError(
        fmt::format("{} holds the shares of {} sums, not of one", source.name(), shares.size()));
  }
  return std::move(shares.front());
}

}  // namespace mktfhe
