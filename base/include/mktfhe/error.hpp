#pragma once

#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

namespace mktfhe {

/// One for each class below, and `timed_out` for the `ProtocolError` of a wait.
enum class ErrorKind {
  invalid_argument,
  data,
  format,
  protocol,
  timed_out,
  model,
  limit,
  system,
  internal,
  cancelled,
};

/// A table, or a line, column or cell of it. Numbers count from one, and zero is none.
struct Place {
  /// What messages call the file, or the rows in memory.
  std::string source;
  std::uint64_t line = 0;
  /// Its name. Where that is empty, `column_number` may be known.
  std::string column = {};
  std::uint64_t column_number = 0;
  /// `line` counts rows.
  bool in_memory = false;

  /// `FILE, line 7, column "x"`.
  std::string to_string() const;
};

/// A refusal of bad input or a failed operation, which is always of one of the classes below. Its
/// message names the cause, for a user to read. It calls an option by its field's name in
/// backquotes, as in `drop_missing`, so that `render` can put a front end's word for it there.
class Error : public std::runtime_error {
 public:
  explicit Error(const std::string& cause) : std::runtime_error(cause) {}
  /// The message starts with the place.
  Error(Place place, const std::string& cause);

  virtual ErrorKind kind() const = 0;
  /// Null unless it is about a place in a table.
  const Place* place() const { return place_.get(); }
  /// The option that is at fault or would mend it: the first that the message names, if any.
  std::string_view option() const;

 private:
  /// Shared, since copying an exception must not throw.
  std::shared_ptr<const Place> place_;
};

/// A value or an option that the function does not take.
class InvalidArgument : public Error {
 public:
  using Error::Error;
  ErrorKind kind() const override { return ErrorKind::invalid_argument; }
};

/// Rows, a table or a schema that cannot be read or used as they are.
class DataError : public Error {
 public:
  using Error::Error;
  ErrorKind kind() const override { return ErrorKind::data; }
};

/// A file or message that is cut, altered, malformed, of another kind or of a newer version.
class FormatError : public Error {
 public:
  using Error::Error;
  ErrorKind kind() const override { return ErrorKind::format; }
};

/// Keys, uploads or shares that do not belong together: one is missing, doubled, or made for
/// another study, result or set of parties.
class ProtocolError : public Error {
 public:
  using Error::Error;
  ErrorKind kind() const override { return ErrorKind::protocol; }
};

/// Sound data that does not determine the model, such as too few rows or a collinear feature.
class ModelError : public Error {
 public:
  using Error::Error;
  ErrorKind kind() const override { return ErrorKind::model; }
};

/// A job that is too large, or too noisy for its parameters.
class LimitError : public Error {
 public:
  using Error::Error;
  ErrorKind kind() const override { return ErrorKind::limit; }
};

/// The machine refused: a file cannot be read or written, or the CPU or the cluster lacks a thing.
class SystemError : public Error {
 public:
  using Error::Error;
  ErrorKind kind() const override { return ErrorKind::system; }
};

/// One of the library's checks on itself failed. No input should cause this.
class InternalError : public Error {
 public:
  using Error::Error;
  ErrorKind kind() const override { return ErrorKind::internal; }
};

/// The caller asked a run to stop.
class Cancelled : public Error {
 public:
  using Error::Error;
  ErrorKind kind() const override { return ErrorKind::cancelled; }
};

}  // namespace mktfhe
