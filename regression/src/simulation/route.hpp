// The two ways from the members' rows to a model. Each round is first played on clear values, which
// gives the plan, and the result that an encrypted run must give.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/member.hpp>
#include <mktfhe/regression/regress.hpp>

#include "regression/src/reference/validation.hpp"

namespace mktfhe::regression {

/// Who takes part in a simulated study, and who listens.
struct Cast {
  RegressOptions options;
  Observer observer;
  /// In its first round.
  Study study;
  std::vector<Member> members;

  void enter(const Study& round) {
    for (Member& member : members) {
      member.enter(round);
    }
  }
};

/// Tells the observer, and throws `Cancelled` if it asks to stop.
inline void begin_step(const Observer& observer, const std::string& step) {
  if (observer.should_stop()) {
    throw Cancelled("the run was stopped before " + step);
  }
  observer.step(step);
}

/// Rows, and which of the members holds them.
struct Holding {
  std::size_t member = 0;
  PreparedRows rows;
};

class Route {
 public:
  virtual ~Route() = default;

  /// Plays one more round on clear values.
  virtual void rehearse(const Study& round, const std::vector<Holding>& holdings) = 0;
  /// What `reveal` gives, or throws, for the latest round.
  virtual Revealed expected() const = 0;
  /// The solver's outputs in the latest round, if the server solves.
  virtual std::optional<Named<Rational>> fit() const = 0;
  /// By the latest round's model, for rows that the first member holds.
  virtual std::vector<Prediction> rehearse_prediction(const Table& queries) = 0;

  /// Of all that was rehearsed.
  virtual Plan plan() = 0;
  /// Does it all again through the public roles, which pass their messages as bytes. Throws
  /// `LimitError` if any opened value is not the rehearsed one.
  virtual Revealed run_encrypted() = 0;
};

/// The server solves under encryption. Both keep a reference to `cast`.
std::unique_ptr<Route> circuit_route(Cast& cast);
/// `Release::sums`: the server only adds.
std::unique_ptr<Route> pool_route(Cast& cast);

}  // namespace mktfhe::regression
