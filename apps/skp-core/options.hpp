#pragma once

#include <optional>
#include <string>
#include <vector>

#include "support/console.hpp"

namespace skp {

struct Options {
  enum class Action { run, check, list, describe, verify, help, version };

  Action action = Action::run;
  std::string subject;  ///< the case file, the component or the plugin file; for --help, the text
  std::vector<std::string> plugin_folders;
  std::vector<std::string> overrides;
  std::optional<std::string> output;
  std::optional<std::string> vector_target;
  std::optional<int> threads;
  std::optional<double> wall_seconds;
  bool overwrite = false;
  bool restart = false;
  console::Level verbosity = console::Level::normal;

  bool needs_case() const { return action == Action::run || action == Action::check; }
};

Options parse_options(int count, char** arguments);

}  // namespace skp
