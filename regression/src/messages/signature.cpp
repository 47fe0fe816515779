#include "regression/src/messages/signature.hpp"

#include <fmt/format.h>
#include <sodium.h>

#include <algorithm>
#include <array>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/text.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/hash.hpp"

namespace mktfhe::regression {
namespace {

using Signature = std::array<std::uint8_t, crypto_sign_BYTES>;

/// Ed25519, which is deterministic: the same message always has the same bytes.
class SigningKey {
 public:
  explicit SigningKey(const DerivedKey& seed) {
    crypto_sign_seed_keypair(open_.bytes.data(), secret_.data(), seed.data());
  }

  const Fingerprint& public_half() const { return open_; }
  Signature sign(const Fingerprint& text) const {
    Signature signature{};
    crypto_sign_detached(signature.data(), nullptr, text.bytes.data(), text.bytes.size(),
                         secret_.data());
    return signature;
  }

 private:
  Fingerprint open_;
  detail::SecretBuffer<std::uint8_t> secret_{crypto_sign_SECRETKEYBYTES};
};

SigningKey certifier(const Invitation& invitation) {
  return SigningKey(invitation.key("certificates"));
}

bool verifies(const Signature& signature, const Fingerprint& text, const Fingerprint& key) {
  return crypto_sign_verify_detached(signature.data(), text.bytes.data(), text.bytes.size(),
                                     key.bytes.data()) == 0;
}

struct SignedStamp {
  Fingerprint study;
  Signer signer;
  Signature certificate = {};
  Signature signature = {};

  Fingerprint certified() const {
    detail::Hasher text("certificate");
    return text.add(study)
        .add(signer.party.key)
        .add(signer.party.name)
        .add(signer.identity)
        .finish();
  }
  Fingerprint signed_with(const Fingerprint& digest) const {
    return detail::Hasher("signature").add(certified()).add(digest).finish();
  }

  Bytes bytes() const {
    detail::MemoryEncoder out;
    out.put(study);
    put_party_id(out, signer.party);
    out.put(signer.identity);
    out.write(std::as_bytes(std::span(certificate)));
    out.write(std::as_bytes(std::span(signature)));
    return out.take();
  }

  static SignedStamp of(const detail::FileReader& file) {
    detail::MemoryDecoder in(file.source(), file.stamp());
    SignedStamp stamp{in.get<Fingerprint>(), {get_party_id(in), in.get<Fingerprint>()}};
    in.read(std::as_writable_bytes(std::span(stamp.certificate)));
    in.read(std::as_writable_bytes(std::span(stamp.signature)));
    in.finish();
    return stamp;
  }
};

}  // namespace

Fingerprint certifying_key_of(const Invitation& invitation) {
  return certifier(invitation).public_half();
}

Credentials credentials_for(const Study& study, std::shared_ptr<const Invitation> invitation,
                            const PartyId& party, const DerivedKey& identity) {
  if (!invitation) {
    return {};
  }
  const auto key = std::make_shared<const SigningKey>(identity);
  SignedStamp blank{study.hash(), {party, key->public_half()}};
  blank.certificate = certifier(*invitation).sign(blank.certified());
  return {std::move(invitation), [key, blank](const Fingerprint& digest) {
            SignedStamp stamp = blank;
            stamp.signature = key->sign(stamp.signed_with(digest));
            return stamp.bytes();
          }};
}

Credentials credentials_for(const Study& study, std::shared_ptr<const Invitation> invitation,
                            const std::string& name) {
  if (!invitation) {
    return {};
  }
  const DerivedKey identity = invitation->key("identity of " + name);
  return credentials_for(study, std::move(invitation), {{}, name}, identity);
}

std::optional<Signer> signer_of(const detail::FileReader& in, const Study& study, Holder holder,
                                SignedFor scope) {
  const std::optional<Signing>& signing = study.signing();
  if (!signing) {
    return std::nullopt;
  }
  const auto refusal = [&](std::string_view fault) {
    return ProtocolError(fmt::format("{} {}{}", in.source(), fault,
                                     scope == SignedFor::this_study
                                         ? ""
                                         : ". Its owner can write it again, with the same secret"));
  };
  if (in.stamp().empty()) {
    throw refusal("is not signed, as every file of this study must be");
  }
  const SignedStamp stamp = SignedStamp::of(in);
  const auto certifies = [&](const Fingerprint& key) {
    return verifies(stamp.certificate, stamp.certified(), key);
  };
  if (stamp.study != study.hash()) {
    if (scope == SignedFor::this_study || std::ranges::none_of(signing->earlier, certifies)) {
      throw refusal("is signed for another study");
    }
  } else if (!certifies(holder == Holder::members ? signing->members : signing->server)) {
    throw refusal(holder == Holder::members ? "is not signed by a member of this study"
                                            : "is not signed by this study's server");
  }
  if (!verifies(stamp.signature, stamp.signed_with(in.digest()), stamp.signer.identity)) {
    throw refusal("was altered: its signature is wrong");
  }
  return stamp.signer;
}

std::optional<Signer> require_signed_by(const detail::FileReader& in, const Study& study,
                                        const PartyId& party, SignedFor scope) {
  std::optional<Signer> signer = signer_of(in, study, Holder::members, scope);
  if (signer && *signer != Signer{party, signer->identity}) {
    throw ProtocolError(fmt::format("{} is not signed with the key of {}, but with one of {}",
                                    in.source(), quote(party.name), quote(signer->party.name)));
  }
  return signer;
}

}  // namespace mktfhe::regression
