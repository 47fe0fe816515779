#include "regression/src/messages/rounds.hpp"

#include <limits>

#include "regression/src/messages/sealing.hpp"

namespace mktfhe::regression {
namespace {

constexpr std::string_view round_purpose = "a round";
/// More than any state takes, so that its length says nothing.
constexpr std::size_t round_block = 2048;

}  // namespace

void put_round(detail::Encoder& out, const Round& round) {
  out.put_number(round.number);
  out.put_array(round.sealed);
  if (round.sealed.empty()) {
    out.put_number(round.state.size());
    for (const auto& [name, values] : round.state) {
      out.put_text(name);
      out.put_array(values);
    }
  }
}

Round get_round(detail::Decoder& in) {
  Round round{static_cast<int>(in.get_number(std::numeric_limits<int>::max())),
              {},
              in.get_array<std::byte>()};
  for (std::size_t left = round.sealed.empty() ? in.get_count() : 0; left > 0; --left) {
    const std::string name = in.get_text();
    round.state.emplace(name, in.get_array<double>());
  }
  return round;
}

Round sealed(Round round, const Invitation* invitation) {
  if (invitation != nullptr && round.sealed.empty() && round.number > 1) {
    detail::MemoryEncoder text;
    put_round(text, round);
    round.sealed = seal(*invitation, round_purpose, text.take(), round_block);
  }
  return round;
}

Round unsealed(const Round& round, const Invitation* invitation, const std::string& source) {
  if (invitation == nullptr || round.sealed.empty()) {
    return round;
  }
  const Bytes text = unseal(*invitation, round_purpose, round.sealed, source, round_block);
  detail::MemoryDecoder in(source, text);
  Round opened = get_round(in);
  if (opened.number != round.number) {
    in.refuse("it has the iterate of another round");
  }
  opened.sealed = round.sealed;
  return opened;
}

Study unsealed(const Study& study, const Invitation* invitation) {
  return study.round().sealed.empty()
             ? study
             : study.at(unsealed(study.round(), invitation, "the study's round"));
}

}  // namespace mktfhe::regression
