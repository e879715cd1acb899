#pragma once

#include <stdexcept>
#include <string>

#include "skp/parameters.hpp"

namespace skp {

enum class ExitStatus { finished = 0, bad_input = 2, solution_failed = 3, output_failed = 4, stopped = 5 };

/// A failure with a message for the user, and the status that the program then exits with.
class Error : public std::runtime_error {
 public:
  Error(ExitStatus status, const std::string& message, bool on_every_rank = false)
      : std::runtime_error(message), status_(status), on_every_rank_(on_every_rank) {}

  ExitStatus status() const { return status_; }
  bool on_every_rank() const { return on_every_rank_; }

 private:
  ExitStatus status_;
  bool on_every_rank_;
};

inline Error bad_input(const std::string& message) { return {ExitStatus::bad_input, message}; }

/// Runs a plugin's code, and puts the component's name on anything that it throws.
template <class Call>
decltype(auto) blaming(const std::string& component, ExitStatus status, Call&& call) {
  try {
    return call();
  } catch (const Error&) {
    throw;
  } catch (const Refusal& refusal) {
    const std::string key = refusal.key().empty() ? "" : refusal.key() + ": ";
    throw Error(status, "component '" + component + "' failed: " + key + refusal.what());
  } catch (const std::exception& error) {
    throw Error(status, "component '" + component + "' failed: " + error.what());
  } catch (...) {
    throw Error(status, "component '" + component + "' threw something that is not a std::exception");
  }
}

}  // namespace skp
