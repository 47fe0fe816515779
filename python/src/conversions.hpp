// The library's values and errors as Python's, and the reverse.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include <array>
#include <cstddef>
#include <exception>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <mktfhe/choices.hpp>
#include <mktfhe/error.hpp>
#include <mktfhe/regression/prepared_rows.hpp>
#include <mktfhe/regression/summary.hpp>
#include <mktfhe/text.hpp>

template <>
inline constexpr std::array<std::string_view, 3> mktfhe::choice_words<mktfhe::regression::Purpose>{
    "training", "held_out", "prediction"};
template <>
inline constexpr std::array<std::string_view, 10> mktfhe::choice_words<mktfhe::ErrorKind>{
    "invalid_argument", "data",     "format",   "protocol", "timed_out", "model", "limit",
    "system",           "internal", "cancelled"};

namespace mktfhe::python {

namespace py = pybind11;
using py::literals::operator""_a;

template <typename Work>
auto without_gil(const Work& work) {
  const py::gil_scoped_release release;
  return work();
}

/// What `make` gives is a `Message` or its `Bytes`.
template <typename Make>
py::bytes bytes_from(const Make& make) {
  const Bytes bytes = without_gil([&] {
    if constexpr (std::is_same_v<decltype(make()), Bytes>) {
      return make();
    } else {
      return make().bytes();
    }
  });
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

template <typename Choice>
Choice choice(const std::string& argument, const std::string& word) {
  if (const auto found = choice_for<Choice>(word)) {
    return *found;
  }
  const auto& words = choice_words<Choice>;
  throw InvalidArgument("`" + argument + "` is one of " +
                        quote_all(std::vector<std::string>(words.begin(), words.end())) + ", not " +
                        quote(word));
}

template <typename Choice>
std::optional<Choice> choice(const std::string& argument, const std::optional<std::string>& word) {
  return word ? std::optional(choice<Choice>(argument, *word)) : std::nullopt;
}

/// From a list of texts, or from a contiguous array of doubles.
inline decltype(tables::Column::cells) cells_from(const py::object& cells) {
  if (py::isinstance<py::list>(cells)) {
    return cells.cast<std::vector<std::string>>();
  }
  const py::buffer_info array = py::buffer(cells).request();
  if (array.ndim != 1 || array.format != "d" ||
      (array.size > 1 && array.strides.front() != array.itemsize)) {
    throw py::type_error("expected a contiguous array of doubles");
  }
  const std::span values(static_cast<const double*>(array.ptr), array.size);
  return std::vector(values.begin(), values.end());
}

inline py::object fields_of(const std::optional<regression::Score>& score) {
  if (!score) {
    return py::none();
  }
  return py::dict("rows"_a = score->rows,
                  "mse"_a = score->deviance ? std::nullopt : std::optional(score->mse),
                  "r_squared"_a = score->r_squared, "deviance"_a = score->deviance,
                  "degrees_of_freedom"_a = score->degrees_of_freedom);
}

/// The fields of `mktfhe.Result` that an opened result determines.
inline py::dict fields_of(const regression::Outcome& outcome) {
  const regression::Revealed& result = *outcome.result;
  const std::vector<std::string> names = coefficient_names(result);
  const auto by_name = [&](const regression::Coefficients& coefficients) {
    py::dict values;
    std::size_t i = 0;
    for (const double value : flatten(coefficients)) {
      values[py::str(names.at(i++))] = value;
    }
    return values;
  };
  py::list predictions;
  for (const auto& [row, value] : result.predictions) {
    predictions.append(py::make_tuple(printable(row), value));
  }
  const auto coefficients = result.coefficients.value_or(regression::Coefficients());
  const auto inference = result.inference.value_or(regression::Inference());
  return py::dict(
      "target"_a = result.target, "features"_a = result.features,
      "family"_a = word_for(result.family), "release"_a = word_for(result.release),
      "encrypted"_a = outcome.setting.encrypted, "rows"_a = result.rows, "rounds"_a = result.rounds,
      "modelled_level"_a = result.modelled_level, "intercept"_a = coefficients.intercept,
      "slopes"_a = coefficients.slopes, "coefficients"_a = by_name(coefficients),
      "standard_errors"_a = by_name(inference.standard_errors),
      "statistics"_a = by_name(inference.statistics), "p_values"_a = by_name(inference.p_values),
      "lower_95"_a = by_name(inference.lower), "upper_95"_a = by_name(inference.upper),
      "training"_a = fields_of(result.training), "held_out"_a = fields_of(result.held_out),
      "predictions"_a = predictions, "notes"_a = result.notes, "problems"_a = result.problems,
      "table"_a = result_text(outcome));
}

/// Those of `mktfhe.Model`.
inline py::dict fields_of(const regression::Study& study, const regression::Revealed& result) {
  py::dict fields = fields_of({.setting = setting_of(study), .result = &result});
  fields["study"] = py::cast(study, py::return_value_policy::copy);
  fields["next_study"] = result.next ? py::cast(study.at(*result.next)) : py::none();
  return fields;
}

inline void set_error(const Error& error) {
  py::object place = py::none();
  if (const Place* at = error.place()) {
    place = py::make_tuple(at->source, at->line, at->column, at->column_number);
  }
  const py::object raised =
      py::module_::import("mktfhe._errors")
          .attr("from_library")(word_for(error.kind()), printable(error.what()), place,
                                error.option());
  PyErr_SetObject(py::type::of(raised).ptr(), raised.ptr());
}

inline void translate_error(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const Error& error) {
    set_error(error);
  } catch (const std::filesystem::filesystem_error& error) {
    set_error(SystemError(error.what()));
  }
}

}  // namespace mktfhe::python
