// mktfhe._core: the library's calls as they are. The package around it makes them Python's own,
// and _core.pyi states their types. Whatever can take long runs without the GIL.
#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/folder.hpp>
#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/regression/paths.hpp>
#include <mktfhe/regression/roles.hpp>
#include <mktfhe/wording.hpp>

#include "python/src/conversions.hpp"
#include "python/src/listener.hpp"

namespace mktfhe::python {
namespace {

using regression::Columns;
using regression::Member;
using regression::ModelOptions;
using regression::NewStudy;
using regression::Schema;
using regression::Server;
using regression::ServerOptions;
using regression::Setting;
using regression::Study;
using regression::StudyOptions;
using tables::Table;
using tables::TableOptions;

using Path = std::filesystem::path;
using Text = const std::string&;
using MaybeText = const std::optional<std::string>&;
using Texts = const std::vector<std::string>&;
using Sources = const std::vector<Source>&;
using MaybeSource = const std::optional<Source>&;
using MaybePath = const std::optional<Path>&;
using ReleasesGil = py::call_guard<py::gil_scoped_release>;

void bind_inputs(py::module_& module) {
  py::class_<Listener>(module, "Listener")
      .def(py::init<py::function>(), "post"_a)
      .def("stop", &Listener::stop);

  py::class_<Source>(module, "Source")
      .def_static(
          "of_file", [](const Path& path) { return Source(path); }, "path"_a)
      .def_static(
          "of_bytes",
          [](const py::bytes& data, Text name) {
            const auto view = static_cast<std::string_view>(data);
            return Source(std::as_bytes(std::span(view)), name);
          },
          "data"_a, "name"_a, py::keep_alive<0, 1>());

  py::class_<TableOptions>(module, "TableOptions")
      .def(py::init([](bool drop_missing, Texts missing, MaybeText delimiter, MaybeText decimal,
                       MaybeText encoding, bool expect_rounding) {
             return TableOptions{
                 delimiter ? std::optional(tables::parse_delimiter(*delimiter)) : std::nullopt,
                 decimal ? std::optional(tables::parse_decimal_mark(*decimal)) : std::nullopt,
                 encoding,
                 drop_missing,
                 missing,
                 expect_rounding};
           }),
           "drop_missing"_a, "missing"_a, "delimiter"_a, "decimal"_a, "encoding"_a,
           "expect_rounding"_a = false);

  using Given = std::tuple<std::string, py::object, std::optional<std::vector<std::string>>>;
  py::class_<Table>(module, "Table")
      .def(py::init([](Text name, const std::vector<Given>& given, const TableOptions& options) {
             std::vector<tables::Column> columns;
             columns.reserve(given.size());
             for (const auto& [column, cells, levels] : given) {
               columns.push_back({.name = column, .cells = cells_from(cells), .levels = levels});
             }
             return without_gil(
                 [&] { return Table::from_columns(name, std::move(columns), options); });
           }),
           "name"_a, "columns"_a, "options"_a)
      .def_static(
          "open",
          [](const Path& path, const TableOptions& options, Texts expected) {
            return regression::open_table(path, options, expected);
          },
          "path"_a, "options"_a, "expected"_a, ReleasesGil())
      .def("columns", &Table::columns)
      .def("numeric_columns", &Table::numeric_columns);
}

void bind_options(py::module_& module) {
  py::class_<Columns>(module, "Columns")
      .def(py::init<Texts, Texts, MaybeText, MaybeText>(), "features"_a, "categorical"_a,
           "weights"_a, "id"_a);

  py::class_<StudyOptions>(module, "StudyOptions")
      .def(py::init([](Text family, Text release, std::optional<double> ridge, bool intercept,
                       Text method, std::optional<int> precision, std::optional<int> iterations,
                       std::optional<double> learning_rate, MaybeText encrypt, Text params,
                       Text keys, std::optional<int> parties, Text label, Texts members) {
             return StudyOptions{
                 .model = {.method = choice<regression::Method>("method", method),
                           .intercept = intercept,
                           .precision = precision,
                           .learning_rate = learning_rate,
                           .iterations = iterations,
                           .family = choice<regression::Family>("family", family),
                           .release = choice<regression::Release>("release", release),
                           .ridge = ridge},
                 .encryption = choice<regression::Encryption>("encrypt", encrypt),
                 .parameters = params,
                 .keys = choice<KeyMode>("keys", keys),
                 .parties = parties,
                 .label = label,
                 .members = members};
           }),
           "family"_a, "release"_a, "ridge"_a, "intercept"_a, "method"_a, "precision"_a,
           "iterations"_a, "learning_rate"_a, "encrypt"_a, "params"_a, "keys"_a, "parties"_a,
           "label"_a, "members"_a);

  py::class_<ServerOptions>(module, "ServerOptions")
      .def(py::init([](Text circuits, MaybeText adders, bool drop_unmatched, int threads) {
             return ServerOptions{.style = choice<CircuitStyle>("circuits", circuits),
                                  .adders = choice<Adders>("adders", adders),
                                  .drop_unmatched = drop_unmatched,
                                  .threads = threads};
           }),
           "circuits"_a, "adders"_a, "drop_unmatched"_a, "threads"_a);

  py::class_<Parameters>(module, "Parameters")
      .def(py::init([](Text name) { return presets::by_name(name, 1); }), "name"_a)
      .def("name", [](const Parameters& set) { return set->name; })
      .def("keys", [](const Parameters& set) { return word_for(set->key_mode); })
      .def("security_bits", [](const Parameters& set) { return set->security_bits; })
      .def("known_to_fail", &Parameters::known_to_fail);
}

void bind_schema(py::module_& module) {
  py::class_<Schema>(module, "Schema")
      .def(py::init(&regression::load_schema), "source"_a)
      .def_static(
          "draft",
          [](const std::vector<Table>& tables, Text target, const Columns& columns, bool intercept,
             std::optional<int> precision) {
            const regression::Draft draft = regression::draft_schema(
                tables, {target, columns, intercept, regression::span_bits_for(precision)});
            return std::pair(draft.schema, draft.notes);
          },
          "tables"_a, "target"_a, "columns"_a, "intercept"_a, "precision"_a, ReleasesGil())
      .def(
          "design_matrix",
          [](const Schema& schema, const Table& table) {
            const std::vector<double> matrix =
                without_gil([&] { return design_matrix(schema, table); });
            return py::bytes(reinterpret_cast<const char*>(matrix.data()),
                             matrix.size() * sizeof(double));
          },
          "table"_a)
      .def("to_json", &Schema::to_json)
      .def(
          "save",
          [](const Schema& schema, const Path& path) {
            regression::require_safe_output(path, {});
            save(path, schema);
          },
          "path"_a)
      .def("names", &Schema::names)
      .def("describe", &regression::describe_columns);
}

bool admits_members(const Study& study, MaybeSource invitation) {
  try {
    const Member admitted(study, study.members().empty() ? "any" : study.members().front(),
                          invitation);
    return true;
  } catch (const Error&) {
    return false;
  }
}

/// Anyone may have written `reuse`, so its key files count only if `invitation` names it.
NewStudy new_study(const Schema& schema, const StudyOptions& options, const Study* reuse,
                   MaybeSource invitation) {
  if (reuse == nullptr || admits_members(*reuse, invitation)) {
    return set_up(schema, options, reuse);
  }
  const Study not_signed(reuse->context(), reuse->schema(), reuse->model(), reuse->encryption(), {},
                         reuse->label());
  return set_up(schema, options, &not_signed);
}

void bind_study(py::module_& module) {
  py::class_<Study>(module, "Study")
      .def_static("load", &regression::load_study, "source"_a)
      .def(
          "save", [](const Study& study, const Path& path) { save_safely(path, study); }, "path"_a)
      .def("to_bytes",
           [](const Study& study) { return bytes_from([&] { return to_bytes(study); }); })
      .def(
          "with_solver",
          [](const Study& study, std::optional<int> precision, std::optional<int> iterations) {
            ModelOptions model = study.model();
            model.precision = precision ? precision : model.precision;
            model.iterations = iterations ? iterations : model.iterations;
            return study.with(model);
          },
          "precision"_a, "iterations"_a)
      .def("schema", &Study::schema)
      .def("parameters", [](const Study& study) { return study.context().parameters(); })
      .def("members", &Study::members)
      .def("round", [](const Study& study) { return study.round().number; })
      .def("fingerprint", [](const Study& study) { return study.fingerprint().hex(); })
      .def("hash", [](const Study& study) { return study.hash().hex(); })
      .def("is_signed", [](const Study& study) { return study.signing().has_value(); })
      .def("disclosure", &regression::disclosure);

  py::class_<NewStudy>(module, "NewStudy")
      .def(py::init(&new_study), "schema"_a, "options"_a, "reuse"_a, "invitation"_a)
      .def("study", [](const NewStudy& made) { return made.study; })
      .def("invitation",
           [](const NewStudy& made) { return bytes_from([&] { return made.invitation; }); })
      .def("server_invitation",
           [](const NewStudy& made) { return bytes_from([&] { return made.server_invitation; }); })
      .def(
          "save",
          [](const NewStudy& made, const Study& round, const Path& path, MaybePath members,
             MaybePath server) {
            const regression::InvitationFiles usual;
            save_safely(path, NewStudy{round, made.invitation, made.server_invitation},
                        {members.value_or(usual.members), server.value_or(usual.server)});
          },
          "round"_a, "path"_a, "members"_a, "server"_a, ReleasesGil());
}

/// Someone who has an invitation makes no new key for a study that has been stripped of its own.
Member new_member(const Study& study, Text name, MaybeSource invitation) {
  const Path usual = regression::InvitationFiles().members;
  return {study, name, !invitation && exists(usual) ? Source(usual) : invitation};
}

void bind_member(py::module_& module) {
  py::class_<Member>(module, "Member")
      .def(py::init(&new_member), "study"_a, "name"_a, "invitation"_a)
      .def_static("load", &regression::load_member, "study"_a, "secret"_a, "invitation"_a)
      .def("name", [](const Member& member) { return member.party().id().name; })
      .def("keep", &Member::keep, "secret"_a)
      .def("enter", &Member::enter, "study"_a, "invitation"_a)
      .def("new_ledger", &Member::new_ledger)
      .def("balance",
           [](const Member& member) {
             const Balance balance = member.ledger().balance();
             return std::tuple(balance.bits_opened, balance.bits_allowed, balance.flooding_ratio);
           })
      .def("public_key",
           [](const Member& member) { return bytes_from([&] { return member.public_key(); }); })
      .def(
          "mix",
          [](const Member& member, Sources messages) {
            return bytes_from([&] { return member.mix(messages); });
          },
          "messages"_a)
      .def(
          "evaluation_key",
          [](const Member& member, Sources earlier_round) {
            return bytes_from([&] { return member.evaluation_key(earlier_round); });
          },
          "earlier_round"_a)
      .def(
          "encrypt",
          [](const Member& member, const Table& table, Text purpose, Sources public_keys,
             std::uint32_t min_count, const Listener& listener) {
            return bytes_from([&] {
              const regression::PreparedRows rows(member.study(), table,
                                                  choice<regression::Purpose>("purpose", purpose),
                                                  min_count);
              std::ranges::for_each(rows.notes(), listener.hear("note"));
              return member.encrypt(rows, public_keys);
            });
          },
          "table"_a, "purpose"_a, "public_keys"_a, "min_count"_a, "listener"_a)
      .def(
          "share",
          [](const Member& member, const Source& result, const Listener& listener) {
            return bytes_from([&] { return member.share(result, listener.hear("message")); });
          },
          "result"_a, "listener"_a);
}

/// Trains, unless there is a `model` to apply.
py::bytes run_job(const Server& server, const Study& study, const Source* model, Sources messages,
                  MaybePath checkpoint, const Listener& listener) {
  return bytes_from([&] {
    const Setting setting = setting_of(study);
    const regression::JobSettings settings{listener.observer(setting), checkpoint.value_or("")};
    for (const Path& file : settings.checkpoint_files()) {
      regression::require_safe_output(file, {});
    }
    return model != nullptr ? server.predict(*model, messages, settings)
                            : server.train(messages, settings);
  });
}

void bind_server(py::module_& module) {
  py::class_<Server>(module, "Server")
      .def(py::init<Study, const ServerOptions&, MaybeSource>(), "study"_a, "options"_a,
           "invitation"_a)
      .def("run", &run_job, "study"_a, "model"_a, "messages"_a, "checkpoint"_a, "listener"_a);
}

py::dict open_model(const Study& study, const Source& result, Sources shares,
                    MaybeSource invitation) {
  return fields_of(study, without_gil([&] { return reveal(study, result, shares, invitation); }));
}

std::vector<double> apply_model(const Study& study, Texts features, std::optional<double> intercept,
                                const std::vector<double>& slopes, const Table& table) {
  const regression::Revealed model{.features = features,
                                   .coefficients = regression::Coefficients{intercept, slopes},
                                   .family = study.model().family};
  std::vector<double> values;
  for (const regression::Prediction& prediction : predict(study, model, table)) {
    values.push_back(prediction.value);
  }
  return values;
}

py::dict facts_of(const Source& source) {
  py::dict facts;
  for (const auto& [name, value] : without_gil([&] { return regression::inspect(source); })) {
    facts[py::str(name)] = printable(value);
  }
  return facts;
}

/// `setting` is filled in once the study is read.
regression::FolderSettings folder_settings(std::optional<double> timeout, const Listener& listener,
                                           Setting& setting) {
  return {.timeout = timeout ? std::optional(Seconds(*timeout)) : std::nullopt,
          .tell = listener.hear("message"),
          .observer = listener.observer(setting),
          .on_study = [&](const Study& study) { setting = setting_of(study); }};
}

py::dict join_folder(const Path& folder, Text party, const Table* table, const Path& file,
                     const TableOptions& options, const Path& keep, std::uint32_t min_count,
                     MaybeSource invitation, bool new_ledger, std::optional<double> timeout,
                     const Listener& listener) {
  regression::JoinOptions site{.name = party,
                               .rows = file,
                               .keep = keep,
                               .table = options,
                               .min_count = min_count,
                               .invitation = invitation,
                               .new_ledger = new_ledger};
  if (table != nullptr) {
    site.rows = *table;
  }
  Setting setting;
  regression::FolderSettings settings = folder_settings(timeout, listener, setting);
  ModelOptions agreed;
  settings.on_study = [&, hear = settings.on_study](const Study& study) {
    hear(study);
    agreed = study.model();
  };
  const regression::Joined joined = without_gil([&] { return join(folder, site, settings); });
  py::dict fields = fields_of(joined.study, joined.result);
  // At a raised precision its bytes would be another study's, to which nobody is invited.
  fields["study"] = joined.study.with(agreed);
  fields["fingerprint"] = joined.fingerprint;
  return fields;
}

void serve_folder(const Path& folder, const ServerOptions& server, MaybePath keep,
                  MaybeSource invitation, std::optional<double> timeout, const Listener& listener) {
  Setting setting;
  regression::serve(folder, {.server = server, .keep = keep.value_or(""), .invitation = invitation},
                    folder_settings(timeout, listener, setting));
}

py::dict simulate(const Table& table, Text target, const Columns& columns,
                  const StudyOptions& study, std::uint64_t seed, const ServerOptions& server,
                  bool clear, const Listener& listener) {
  const regression::RegressOptions options{.in_memory = {table},
                                           .target = target,
                                           .columns = columns,
                                           .study = study,
                                           .seed = seed,
                                           .server = server,
                                           .clear = clear};
  const Setting setting{study.parameters, study.keys, study.model, !clear};
  const regression::RegressReport report =
      without_gil([&] { return regress(options, listener.observer(setting)); });
  return fields_of({setting, &report.plan, &report.result, &report});
}

void bind_calls(py::module_& module) {
  module.def("reveal", &open_model, "study"_a, "result"_a, "shares"_a, "invitation"_a);
  module.def("predict", &apply_model, "study"_a, "features"_a, "intercept"_a, "slopes"_a, "table"_a,
             ReleasesGil());
  module.def("inspect", &facts_of, "source"_a);
  module.def("join", &join_folder, "folder"_a, "party"_a, "table"_a, "file"_a, "options"_a,
             "keep"_a, "min_count"_a, "invitation"_a, "new_ledger"_a, "timeout"_a, "listener"_a);
  module.def("serve", &serve_folder, "folder"_a, "server"_a, "keep"_a, "invitation"_a, "timeout"_a,
             "listener"_a, ReleasesGil());
  module.def("regress", &simulate, "table"_a, "target"_a, "columns"_a, "study"_a, "seed"_a,
             "server"_a, "clear"_a, "listener"_a);
  module.def("secrets_are_locked", &secrets_are_locked);
  module.def("render", &render, "text"_a, "words"_a);
  module.def("first_option", &first_option, "text"_a);
}

}  // namespace
}  // namespace mktfhe::python

PYBIND11_MODULE(_core, module) {
  namespace python = mktfhe::python;
  pybind11::register_local_exception_translator(&python::translate_error);
  module.attr("version") = MKTFHE_VERSION;
  module.attr("default_min_count") = mktfhe::regression::default_min_count;
  python::bind_inputs(module);
  python::bind_options(module);
  python::bind_schema(module);
  python::bind_study(module);
  python::bind_member(module);
  python::bind_server(module);
  python::bind_calls(module);
}
