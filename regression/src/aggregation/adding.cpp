// `Release::sums`: each member encrypts its sums under everyone's public keys, the server only adds
// them, and the model is solved from what the shares open.
#include <fmt/format.h>

#include <algorithm>
#include <tuple>
#include <utility>

#include "regression/src/aggregation/aggregation.hpp"
#include "regression/src/aggregation/planner.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/messages/validity.hpp"

namespace mktfhe::regression {
namespace {

/// Of a sum whose terms have these headers. Throws unless their rows are enough.
ResultHeader header_of_sum(const Study& study, std::span<const UploadHeader> terms,
                           std::vector<PartyId> members) {
  ResultHeader header{tag_of(study), {.holds_model = true}, std::move(members)};
  for (const UploadHeader& term : terms) {
    if (term.purpose == Purpose::training) {
      header.contents.training.rows += term.rows;
    } else {
      header.contents.held_out_rows += term.rows;
      header.held_out_parties.push_back(term.party);
    }
  }
  std::ranges::sort(header.held_out_parties);
  header.provenance = Provenance::of(study, terms);
  require_enough_rows(study, terms, header.contents.training.rows);
  return header;
}

/// A member that has no such rows gives zeros, in the clear.
EncryptedSum sum_of(const Study& study, std::span<const Upload> terms, Purpose purpose) {
  EncryptedSum zeros = std::get<EncryptedSum>(terms.front().values);
  std::ranges::fill(zeros.masks, 0);
  std::ranges::fill(zeros.bodies, 0);
  std::vector<EncryptedSum> parts;
  for (const PartyId& member : zeros.members) {
    const auto given = std::ranges::find_if(terms, [&](const Upload& term) {
      return term.header.party == member && term.header.purpose == purpose;
    });
    zeros.contributors = {member};
    parts.push_back(given != terms.end() ? std::get<EncryptedSum>(given->values) : zeros);
  }
  return add_terms(study.context(), parts);
}

EncryptedResult add_up(const Study& study, std::span<const Upload> terms) {
  require_terms_of_one_sum(study, terms);
  const ResultHeader header =
      header_of_sum(study, headers_of(terms), std::get<EncryptedSum>(terms.front().values).members);
  EncryptedSums sums{sum_of(study, terms, Purpose::training)};
  if (header.contents.held_out_rows > 0) {
    sums.push_back(sum_of(study, terms, Purpose::held_out));
  }
  return {header, model_of(study), std::move(sums)};
}

/// Nothing in a sum shows whose terms it holds, so a member takes nobody's word for it.
void require_sum_of_enclosed(const Study& study, const EncryptedResult& result) {
  std::vector<Upload> terms;
  terms.reserve(result.enclosed.size());
  for (const Bytes& upload : result.enclosed) {
    terms.push_back(load_upload({upload, "an upload in it"}, study));
  }
  const auto says = [](const EncryptedResult& sum) {
    const ResultHeader& header = sum.header;
    // Parties compare by their keys alone, so the names count through the words that a user reads.
    const Provenance provenance = header.provenance.value_or(Provenance());
    return std::tuple(sum.subjects(), header.held_out_parties, provenance.uploads, describe(header),
                      describe(provenance));
  };
  if (says(add_up(study, terms)) != says(result)) {
    throw ProtocolError("it gets no share, since it is not the sum of the members' signed uploads");
  }
}

std::vector<Upload> load_terms(Inbox& inbox, std::span<const Source> messages,
                               const Observer& observer) {
  std::vector<Upload> terms;
  for (const Source& source : messages) {
    refuse_secret(source);
    if (key_kind_of(source)) {
      const detail::FileReader skipped(source);  // A stream moves on to its next message.
      observer.note(fmt::format("{} is not needed: with `release` sums the server uses no key",
                                source.name()));
    } else {
      terms.push_back(inbox.take_upload(source));
    }
  }
  return terms;
}

void add_sums(Named<BigInt>& pooled, const Model& model, bool held_out,
              const std::vector<BigInt>& sums) {
  const Names names = model.summation->names();
  for (std::size_t i = 0; i < names.size(); ++i) {
    pooled[held_out ? held_out_name(names[i]) : names[i]] += sums.at(i);
  }
}

class Adding final : public Aggregation {
 public:
  void check(const Parameters& parameters) const override {
    [[maybe_unused]] const SumNoise room(parameters, 1);
  }
  std::span<const KeyRound> rounds(KeyMode /*mode*/) const override {
    return {&public_key_round, 1};
  }
  bool encrypts_for_all() const override { return true; }

  Upload encrypt(const Study& study, const Party& party, ClearUpload clear,
                 const std::vector<PublicKey>& everyone) const override {
    return {std::move(clear.header),
            encrypt_term(party, everyone, clear.values, term_ranges(study))};
  }

  Sharing share(const Study& study, const Party& party,
                const EncryptedResult& result) const override {
    if (study.signing()) {
      require_sum_of_enclosed(study, result);
    }
    std::vector<SumShare> shares;
    std::vector<Opening> openings;
    for (const EncryptedSum& sum : std::get<EncryptedSums>(result.values)) {
      shares.push_back(share_of(party, sum));
      openings.push_back(opening_of(party, sum));
    }
    return {std::move(shares), std::move(openings)};
  }

  Outputs open(const EncryptedResult& result, std::vector<ResultShare> shares) const override {
    const auto& sums = std::get<EncryptedSums>(result.values);
    Named<BigInt> pooled;
    for (std::size_t i = 0; i < sums.size(); ++i) {
      std::vector<SumShare> of_sum;
      of_sum.reserve(shares.size());
      for (ResultShare& share : shares) {
        of_sum.push_back(std::move(std::get<std::vector<SumShare>>(share).at(i)));
      }
      add_sums(pooled, result.model, i > 0, combine(sums[i], of_sum));
    }
    return {pooled.begin(), pooled.end()};
  }

  Result run(Inbox inbox, const Source* model, std::vector<Source> messages,
             const ServerOptions& options, const JobSettings& settings) const override {
    if (model != nullptr) {
      throw InvalidArgument(
          "with `release` sums the server holds no model: each party predicts its own rows in the "
          "clear, from the model that it has opened");
    }
    const std::vector<Upload> terms = load_terms(inbox, messages, settings.observer);
    const Study& study = inbox.study();
    EncryptedResult sum = add_up(study, terms);
    for (const Upload& term : study.signing() ? std::span(terms) : std::span<const Upload>()) {
      const Credentials its_member{.sign = [&](const Fingerprint&) { return term.stamp; }};
      sum.enclosed.push_back(to_bytes(study, its_member, term));
    }
    const Plan plan =
        Planner(study, options, Timed::nothing, settings.observer).announce(sum.header);
    return {options.dry_run ? no_result() : inbox.signed_result("the sums", std::move(sum)), plan};
  }

  ClearResult rehearse(const Study& study, const ClearResult* /*model*/,
                       std::vector<ClearUpload> uploads, std::vector<PartyId> everyone,
                       Planner& planner) const override {
    const ResultHeader header = header_of_sum(study, headers_of(uploads), std::move(everyone));
    planner.announce(header);
    const Model& model = model_of(study);
    Named<BigInt> pooled;
    for (const auto& [term, values] : uploads) {
      add_sums(pooled, model, term.purpose == Purpose::held_out, values);
    }
    return {{header.contents, {pooled.begin(), pooled.end()}, model.meaning}};
  }
};

}  // namespace

const Aggregation& by_adding() {
  static const Adding way;
  return way;
}

}  // namespace mktfhe::regression
