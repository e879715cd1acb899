#pragma once

#include <optional>

#include "run/problem.hpp"
#include "support/error.hpp"
#include "support/stopwatch.hpp"

namespace skp {

struct RunOptions {
  bool overwrite = false;
  bool restart = false;
  std::optional<double> wall_seconds;
  Stopwatch since_start;
  fs::path case_file{};
};

/// From here on, SIGINT and SIGTERM end a run with a checkpoint, once its step is done.
void catch_stop_signals();

/// Runs a problem and writes its output. Returns `finished` or `stopped`, and throws otherwise.
ExitStatus simulate(Problem& problem, const RunOptions& options);

}  // namespace skp
