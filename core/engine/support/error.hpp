#pragma once

#include <stdexcept>
#include <string>
#include <utility>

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

/// Marks the plugin's code that a thread is in, for as long as it lives.
class PluginCall {
 public:
  /// `method` may be empty.
  PluginCall(const std::string& component, const char* method, ExitStatus status)
      : component_(component), method_(method), status_(status), outer_(std::exchange(innermost_, this)) {}
  PluginCall(const PluginCall&) = delete;
  PluginCall& operator=(const PluginCall&) = delete;
  ~PluginCall() { innermost_ = outer_; }

  /// Null outside of any.
  static const PluginCall* innermost() { return innermost_; }

  const std::string& component() const { return component_; }
  const char* method() const { return method_; }
  ExitStatus status() const { return status_; }
  Error failure(const std::string& what) const {
    return {status_,
            "component '" + component_ + "' failed" + (*method_ == '\0' ? "" : " in ") + method_ + ": " + what};
  }

 private:
  static inline thread_local const PluginCall* innermost_ = nullptr;

  const std::string& component_;
  const char* method_;
  ExitStatus status_;
  const PluginCall* outer_;
};

/// Runs a plugin's code, and puts the names of the component and the method on anything that it throws, or on a crash.
template <class Call>
decltype(auto) blaming(const std::string& component, const char* method, ExitStatus status, Call&& call) {
  const PluginCall mark(component, method, status);
  try {
    return call();
  } catch (const Error&) {
    throw;
  } catch (const Refusal& refusal) {
    throw mark.failure((refusal.key().empty() ? "" : refusal.key() + ": ") + refusal.what());
  } catch (const std::exception& error) {
    throw mark.failure(error.what());
  } catch (...) {
    throw mark.failure("it threw something that is not a std::exception");
  }
}

}  // namespace skp
