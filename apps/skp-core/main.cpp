#include <fmt/format.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "case/source_text.hpp"
#include "diagnostics/monitor.hpp"
#include "options.hpp"
#include "parallel/same_run.hpp"
#include "registry/describe.hpp"
#include "run/check_report.hpp"
#include "run/simulation.hpp"
#include "skp/vector_target.hpp"
#include "support/crash.hpp"
#include "support/text.hpp"
#include "verify/checks.hpp"

namespace skp {
namespace {

Registry find_plugins(const Options& options) {
  Registry registry;
  for (const std::string& folder : options.plugin_folders) registry.add_folder(folder);
  const char* path = std::getenv("SKP_PLUGIN_PATH");
  for (const std::string& folder : split(path == nullptr ? "" : path, ':')) {
    if (fs::is_directory(folder)) {
      registry.add_folder(folder);
    } else {
      console::info("note: skipped " + folder + " in SKP_PLUGIN_PATH, which is not a folder");
    }
  }
  registry.add_folder(installed_plugin_folder(), Registry::Precedence::fill_in);
  return registry;
}

void describe(const Registry& registry, const std::string& name) {
  std::vector<std::string> texts;
  for (const Provider* provider : registry.named(name)) texts.push_back(describe_text(*provider));
  if (!texts.empty()) return fmt::print("{}", join(texts, "\n"));
  std::vector<std::string> names;
  for (const Provider* provider : registry.providers()) names.push_back(provider->name());
  throw bad_input("no plugin offers '" + name + "' (" + registry.search_report() + ")" + suggestion(name, names));
}

/// The actions that need no case.
void inform(const Options& options) {
  switch (options.action) {
    case Options::Action::help:
      return fmt::print("{}", options.subject);
    case Options::Action::version:
      return fmt::print("skp {} (SDK ABI version {})\n", SKP_VERSION, SKP_ABI_VERSION);
    case Options::Action::list:
      return fmt::print("{}", list_text(find_plugins(options)));
    case Options::Action::describe:
      return describe(find_plugins(options), options.subject);
    default:
      return verify_plugin(options.subject);
  }
}

void flush_standard_output() {
  if (std::fflush(stdout) != 0) throw cannot_write("the standard output", std::strerror(errno));
}

Case load_case(const Options& options, std::string bytes, const Registry& registry) {
  Document document(std::move(bytes), options.subject == "-" ? "<case>" : options.subject);
  for (const std::string& assignment : options.overrides) document.set(assignment);
  const std::string stem = fs::path(options.subject).stem().string();
  Case c =
      read_case(std::move(document), registry, "out/" + (stem == ".." || stem == "." || stem == "-" ? "case" : stem));
  if (options.output) c.set_directory(*options.output);
  return c;
}

/// The root's file, which the other ranks need not see. Those that see one must see the same.
std::string shared_case_file(const std::string& path, const Communicator& world) {
  std::string bytes;
  std::optional<std::vector<std::string>> lines;
  world.agree([&] {
    std::error_code unseen;
    if (!world.root() && !fs::is_regular_file(path, unseen)) return;
    bytes = read_case_file(path);
    lines = split(bytes, '\n');
  });
  require_same_run(world, "texts in " + path, lines);
  world.broadcast(bytes);
  return bytes;
}

std::vector<std::string> component_versions(const Case& c) {
  std::vector<std::string> versions;
  for (const Provider* provider : c.components()) versions.push_back(provider->name() + " " + provider->version());
  return versions;
}

ExitStatus run(int count, char** arguments, const Communicator& world, const Stopwatch& since_start) {
  require_same_run(world, "arguments", std::vector<std::string>(arguments + std::min(count, 1), arguments + count));
  Options options;
  world.agree([&] {
    options = parse_options(count, arguments);
    try {
      if (options.vector_target) select_vector_target(*options.vector_target);
    } catch (const std::invalid_argument& error) {
      throw bad_input(error.what() + suggestion(*options.vector_target, vector_targets()));
    }
  });
  console::set_level(world.root() ? options.verbosity : console::Level::silent);
  if (!options.needs_case()) {
    world.on_root([&] {
      inform(options);
      flush_standard_output();
    });
    return ExitStatus::finished;
  }
  if (options.action == Options::Action::run) catch_stop_signals();

  const std::string bytes = shared_case_file(options.subject, world);
  Registry registry;
  std::optional<Case> c;
  world.agree([&] {
    registry = find_plugins(options);
    c.emplace(load_case(options, bytes, registry));
  });
  require_same_run(world, "plugins", component_versions(*c));
  require_same_run(world, "data files", file_fingerprints(*c));
  Problem problem(*c, world, options.threads);
  if (options.action == Options::Action::run) {
    if (!c->title.empty()) console::info(c->title);
    return simulate(problem, {options.overwrite, options.restart, options.wall_seconds, since_start, options.subject});
  }
  world.on_root([&] {
    fmt::print("{}", check_report(problem));
    flush_standard_output();
  });
  Monitor monitor(*c, problem.model(), problem.longest_step(), problem.survey().scales);
  monitor.check_setup();
  monitor.check_health({problem.survey().scales, problem.survey().edge_mass}, 0);
  return ExitStatus::finished;
}

/// An error that every rank knows of is logged by one. Any other would leave the rest waiting, so it ends them.
ExitStatus report(const Error& error, const Launch& launch) {
  console::set_level(launch.world().root() || !error.on_every_rank() ? console::Level::quiet : console::Level::silent);
  console::error(error.what());
  if (!error.on_every_rank()) launch.abort(static_cast<int>(error.status()));
  return error.status();
}

ExitStatus guarded_run(int count, char** arguments) {
  const Stopwatch since_start;
  std::optional<Launch> launch;
  try {
    launch.emplace();
  } catch (const Error&) {
    // Tasks that MPI does not join do no harm if they only print.
    if (parse_options(count, arguments).needs_case()) throw;
    flush_denormals();
    return run(count, arguments, Communicator(), since_start);
  }
  flush_denormals();
  watch_for_crashes();
  try {
    return run(count, arguments, launch->world(), since_start);
  } catch (...) {
    return report(current_error(), *launch);
  }
}

}  // namespace
}  // namespace skp

int main(int count, char** arguments) {
  try {
    return static_cast<int>(skp::guarded_run(count, arguments));
  } catch (const std::exception& error) {
    skp::console::error(error.what());
    return static_cast<int>(skp::ExitStatus::bad_input);
  }
}
