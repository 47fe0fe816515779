#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/study.hpp>

#include "base/lent/text.hpp"
#include "mktfhe/lent/hash.hpp"
#include "mktfhe/lent/party_name.hpp"
#include "regression/src/aggregation/aggregation.hpp"
#include "regression/src/models/family.hpp"
#include "regression/src/models/model.hpp"
#include "regression/src/schema/encoding.hpp"
#include "regression/src/study/solver_options.hpp"

namespace mktfhe::regression {
namespace {

Fingerprint fingerprint_of(const Context& context, const Design& design) {
  const Schema& schema = design.schema;
  const ModelOptions& model = design.options;
  const std::vector<EncodedColumn>& columns = design.columns;
  detail::Hasher hasher("study");
  hasher.add(context.fingerprint()).add(model.intercept).add(design.encryption);
  hasher.add(schema.id().value_or(""));
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const ColumnSchema& column = schema.columns()[i];
    hasher.add(column.name).add(column.decimals).add(column.rounded);
    hasher.add(columns[i].centre.str());
    hasher.add(columns[i].range.min().str()).add(columns[i].range.max().str());
  }
  // Where there are none of these, the fingerprint is that of format version 1.
  for (const ColumnSchema& column : schema.columns()) {
    if (!column.unit.empty()) {
      hasher.add("unit").add(column.name).add(column.unit);
    }
  }
  for (const std::string& code : schema.missing()) {
    hasher.add("missing").add(code);
  }
  for (const ColumnSchema& variable : schema.variables()) {
    for (const std::string& level : variable.levels) {
      hasher.add("level").add(variable.name).add(level).add(variable.has_reference);
    }
  }
  if (const std::optional<ColumnSchema>& weights = schema.weights()) {
    hasher.add("weights").add(weights->name).add(weights->decimals).add(weights->rounded);
    hasher.add(weights->min.to_string()).add(weights->max.to_string()).add(weights->unit);
  }
  if (model.family != Family::gaussian || model.release != Release::scores || model.ridge) {
    hasher.add("model").add(model.family).add(model.release).add(model.ridge.value_or(-1));
  }
  if (design.round != Round()) {
    hasher.add("round").add(design.round.number);
    for (const auto& [name, values] : design.round.state) {
      hasher.add(name).add(values);
    }
  }
  return hasher.finish();
}

/// Names become parts of file names, on file systems that may ignore case and composition.
void check_members(const std::vector<std::string>& members, const Parameters& parameters) {
  std::map<std::string, std::string> seen;
  for (const std::string& name : members) {
    if (!detail::is_party_name(name) || printable(name) != name || trim(name) != name) {
      throw InvalidArgument(
          fmt::format("`members`: {} cannot name a party: use 1 to 64 bytes of UTF-8, without "
                      "control characters, slashes, or spaces at either end",
                      quote(name)));
    }
    if (const auto [first, is_new] = seen.emplace(name_key(name), name); !is_new) {
      throw InvalidArgument(fmt::format("`members`: {} and {} cannot be told apart",
                                        quote(first->second), quote(name)));
    }
  }
  if (!members.empty()) {
    parameters.require_parties(static_cast<int>(members.size()));
  }
}

}  // namespace

Context labelled_context(const Parameters& parameters, std::string_view label) {
  constexpr std::size_t max_bytes = 256;
  // Parties compare a label by eye, so it is shown just as it is hashed.
  if (label.empty() || label.size() > max_bytes || printable(label) != label) {
    throw InvalidArgument(fmt::format(
        "`label` must be 1 to {} bytes of UTF-8, without control characters", max_bytes));
  }
  const Fingerprint hash =
      detail::Hasher("mktfhe reference string").add(parameters.fingerprint()).add(label).finish();
  return {parameters, Seed{hash.bytes}};
}

Study::Study(Context context, const Schema& schema, const ModelOptions& model,
             std::optional<Encryption> encryption, const Round& round, std::string label,
             std::vector<std::string> members)
    : context_(std::move(context)), label_(std::move(label)), members_(std::move(members)) {
  define(schema, model, encryption.value_or(schema.id() ? Encryption::rows : Encryption::sums),
         round);
  check_members(members_, context_.parameters());
  if (!label_.empty() &&
      labelled_context(context_.parameters(), label_).fingerprint() != context_.fingerprint()) {
    throw ProtocolError(
        fmt::format("the reference string does not derive from the label \"{}\"", label_));
  }
}

void Study::define(const Schema& schema, const ModelOptions& model, Encryption encryption,
                   const Round& round) {
  definition_ = std::make_shared<Model>(
      make_model({schema, encoded_columns(schema, model.intercept), model, encryption, round}));
  aggregation_ = definition_->solver ? &by_circuit() : &by_adding();
  const Round& held = definition_->design.round;
  if (held.number < 1 || (held != Round() && !has_rounds())) {
    throw InvalidArgument(fmt::format("this study has no round {}", held.number));
  }
  if (held.sealed.empty() == (signing_ && held.number > 1)) {
    throw InvalidArgument("the study's round is not one that revealing a result of it gives");
  }
  // Before anyone makes a key.
  aggregation_->check(context_.parameters());
  fingerprint_ = signing_ ? detail::Hasher("signed study")
                                .add(hash_)
                                .add(held.number)
                                .add_bytes(held.sealed.data(), held.sealed.size())
                                .finish()
                          : fingerprint_of(context_, definition_->design);
}

Study Study::at(const Round& round) const {
  Study study = *this;
  study.define(schema(), model(), encryption(), round);
  return study;
}

Study Study::with(const ModelOptions& model) const {
  ModelOptions same = model;
  solver_options_of(this->model()).apply_to(same);
  if (signing_ && same != this->model()) {
    throw InvalidArgument("only the solver's options of a signed study can change: set up another");
  }
  Study study = *this;
  study.define(schema(), model, encryption(), round());
  return study;
}

Study Study::signed_by(Signing signing) const {
  Study study = at({});
  study.signing_ = std::move(signing);
  const Bytes text = to_bytes(study);
  study.hash_ = detail::Hasher("whole study").add_bytes(text.data(), text.size()).finish();
  return study.at({});
}

void Study::require_member(const std::string& name) const {
  if (!members_.empty() && std::ranges::count(members_, name) == 0) {
    throw InvalidArgument(fmt::format("{} is no member of this study, whose members are {}",
                                      quote(name), quote_all(members_)));
  }
}

bool Study::has_rounds() const {
  return !family_of(model().family).least_squares && encryption() == Encryption::sums;
}

const Schema& Study::schema() const { return definition_->design.schema; }

const ModelOptions& Study::model() const { return definition_->design.options; }

Encryption Study::encryption() const { return definition_->design.encryption; }

const Round& Study::round() const { return definition_->design.round; }

std::span<const KeyRound> Study::key_rounds() const {
  return aggregation_->rounds(context_.parameters()->key_mode);
}

const Aggregation& aggregation_of(const Study& study) { return *study.aggregation_; }

const Model& model_of(const Study& study) { return *study.definition_; }

}  // namespace mktfhe::regression
