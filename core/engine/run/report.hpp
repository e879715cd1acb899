#pragma once

#include <string>

#include "diagnostics/monitor.hpp"
#include "run/clock.hpp"
#include "run/problem.hpp"

namespace skp {

/// How a run went.
struct Report {
  const Problem& problem;
  const Clock& clock;
  const Monitor& monitor;
  std::string status;
  std::string error{};
  double estimated_error = 0;
  Tally tally{};
  long steps_taken = 0;  ///< by this process, which a restart does not carry over
  double setup_seconds = 0;
  double stepping_seconds = 0;
  double total_seconds = 0;

  /// The content of run.toml.
  std::string toml() const;
  /// The closing lines on the terminal.
  std::string summary(const fs::path& folder) const;
};

}  // namespace skp
