#include "regression/src/messages/sealing.hpp"

#include <fmt/format.h>
#include <sodium.h>

#include <algorithm>

#include <mktfhe/error.hpp>

namespace mktfhe::regression {
namespace {

constexpr std::size_t nonce_bytes = crypto_secretbox_NONCEBYTES;
constexpr std::size_t box_bytes = nonce_bytes + crypto_secretbox_MACBYTES;

unsigned char* raw(Bytes& bytes) { return reinterpret_cast<unsigned char*>(bytes.data()); }
const unsigned char* raw(std::span<const std::byte> bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

[[noreturn]] void refuse_seal(const std::string& source) {
  throw ProtocolError(fmt::format("{} was altered, or is sealed for another study", source));
}

struct ServerKeys {
  explicit ServerKeys(const Invitation& server) {
    crypto_box_seed_keypair(open.bytes.data(), secret.data(), server.key("to the server").data());
  }

  Fingerprint open;
  detail::SecretBuffer<std::uint8_t> secret{crypto_box_SECRETKEYBYTES};
};

}  // namespace

Bytes seal(const Invitation& invitation, std::string_view purpose, Bytes text, std::size_t block) {
  const std::size_t length = text.size();
  text.resize((length / block + 1) * block);
  sodium_pad(nullptr, raw(text), length, block, text.size());
  // A nonce that is a keyed hash of the text comes again with that text alone.
  const Fingerprint nonce = invitation.keyed_hash(fmt::format("nonce of {}", purpose), text);
  Bytes sealed(box_bytes + text.size());
  std::copy_n(nonce.bytes.begin(), nonce_bytes, raw(sealed));
  crypto_secretbox_easy(raw(sealed) + nonce_bytes, raw(text), text.size(), raw(sealed),
                        invitation.key(purpose).data());
  return sealed;
}

Bytes unseal(const Invitation& invitation, std::string_view purpose,
             std::span<const std::byte> sealed, const std::string& source, std::size_t block) {
  Bytes text(std::max(sealed.size(), box_bytes) - box_bytes);
  std::size_t length = 0;
  if (text.empty() ||
      crypto_secretbox_open_easy(raw(text), raw(sealed) + nonce_bytes, sealed.size() - nonce_bytes,
                                 raw(sealed), invitation.key(purpose).data()) != 0 ||
      sodium_unpad(&length, raw(text), text.size(), block) != 0) {
    refuse_seal(source);
  }
  text.resize(length);
  return text;
}

Fingerprint sealing_key_of(const Invitation& server) { return ServerKeys(server).open; }

Bytes seal_to_server(const Signing& signing, std::span<const std::byte> text) {
  Bytes sealed(crypto_box_SEALBYTES + text.size());
  if (crypto_box_seal(raw(sealed), raw(text), text.size(), signing.to_server.bytes.data()) != 0) {
    throw ProtocolError("the study's key for the server is not a valid one");
  }
  return sealed;
}

Bytes unseal_at_server(const Invitation& server, std::span<const std::byte> sealed,
                       const std::string& source) {
  const ServerKeys keys(server);
  Bytes text(std::max<std::size_t>(sealed.size(), crypto_box_SEALBYTES) - crypto_box_SEALBYTES);
  if (text.empty() || crypto_box_seal_open(raw(text), raw(sealed), sealed.size(),
                                           keys.open.bytes.data(), keys.secret.data()) != 0) {
    refuse_seal(source);
  }
  return text;
}

}  // namespace mktfhe::regression
