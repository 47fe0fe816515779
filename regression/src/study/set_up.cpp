#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/paths.hpp>
#include <mktfhe/regression/study.hpp>
#include <mktfhe/text.hpp>

#include "mktfhe/lent/editions.hpp"

namespace mktfhe::regression {
namespace {

Parameters preset_for(const StudyOptions& options) {
  constexpr int most_in_paper = 8;
  const int members = static_cast<int>(options.members.size());
  const int usual = members > 0 ? members : options.parameters == "paper" ? most_in_paper : 1;
  return presets::by_name(options.parameters, options.parties.value_or(usual), options.keys);
}

Study study_on(Context context, const std::string& label, const Schema& schema,
               const StudyOptions& options) {
  if (const auto members = static_cast<int>(options.members.size()); members > 0) {
    // A stored context may carry more parties than a new study is allowed.
    detail::editions_of(context.parameters()).front().require_parties(members);
  }
  return {std::move(context), schema, options.model, options.encryption, {}, label,
          options.members};
}

/// A study that is set up again keeps its reference string and its edition of the preset, so that
/// the keys made for it stay good.
Study new_study(const Schema& schema, const StudyOptions& options, const Study* replaced) {
  Parameters parameters = preset_for(options);
  if (replaced != nullptr &&
      std::ranges::count(detail::editions_of(parameters), replaced->context().parameters().values(),
                         &Parameters::values) > 0) {
    parameters = replaced->context().parameters();
  }
  if (!options.label.empty()) {
    return study_on(labelled_context(parameters, options.label), options.label, schema, options);
  }
  if (replaced == nullptr) {
    return study_on(Context::create(parameters), "", schema, options);
  }
  const Context context(parameters, replaced->context().reference_string());
  // Other parameters give the label another reference string, and `save_safely` refuses them.
  const bool same = context.fingerprint() == replaced->context().fingerprint();
  return study_on(context, same ? replaced->label() : "", schema, options);
}

}  // namespace

Study set_up(const Schema& schema, const StudyOptions& options, const Study* reuse) {
  return reuse != nullptr ? study_on(reuse->context(), reuse->label(), schema, options)
                          : new_study(schema, options, nullptr);
}

Study set_up(const std::filesystem::path& file, const Schema& schema, const StudyOptions& options,
             const Study* reuse) {
  const auto replaced = holds_study(file) ? std::optional(load_study(file)) : std::nullopt;
  Study study = reuse == nullptr && replaced ? new_study(schema, options, &*replaced)
                                             : set_up(schema, options, reuse);
  if (!options.members.empty() && file.has_parent_path()) {
    make_folder(file.parent_path());
  }
  save_safely(file, study);
  return study;
}

void save_safely(const std::filesystem::path& file, const Study& study) {
  if (!holds_study(file)) {
    require_safe_output(file, {});
  } else if (load_study(file).context().fingerprint() != study.context().fingerprint()) {
    throw InvalidArgument(
        fmt::format("writing {} would replace a study with other parameters or another label, and "
                    "the keys made for it need it. Write to another file, or remove it first",
                    display_name(file)));
  }
  save(file, study);
}

}  // namespace mktfhe::regression
