#pragma once

#include <stdexcept>

namespace mktfhe {

/// A refusal of bad input or a failed operation. Its message names the cause, for a user to read.
/// It calls an option by its field's name in backquotes, as in `drop_missing`, so that a program
/// can put its own word for it there. What is thrown is always one of the kinds below.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A value or an option that the function does not take.
class InvalidArgument : public Error {
 public:
  using Error::Error;
};

/// Rows, a table or a schema that cannot be read or used as they are.
class DataError : public Error {
 public:
  using Error::Error;
};

/// A file or message that is cut, altered, malformed, of another kind or of a newer version.
class FormatError : public Error {
 public:
  using Error::Error;
};

/// Keys, uploads or shares that do not belong together: one is missing, doubled, or made for
/// another study, result or set of parties.
class ProtocolError : public Error {
 public:
  using Error::Error;
};

/// Sound data that does not determine the model, such as too few rows or a collinear feature.
class ModelError : public Error {
 public:
  using Error::Error;
};

/// A job that is too large, or too noisy for its parameters.
class LimitError : public Error {
 public:
  using Error::Error;
};

/// The machine refused: a file cannot be read or written, or the CPU or the cluster lacks a thing.
class SystemError : public Error {
 public:
  using Error::Error;
};

/// One of the library's checks on itself failed. No input should cause this.
class InternalError : public Error {
 public:
  using Error::Error;
};

/// The caller asked a run to stop.
class Cancelled : public Error {
 public:
  using Error::Error;
};

}  // namespace mktfhe
