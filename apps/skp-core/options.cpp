#include "options.hpp"

#include <boost/program_options.hpp>
#include <charconv>
#include <cmath>
#include <sstream>

#include "skp/vector_target.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

namespace po = boost::program_options;

po::options_description declare_options() {
  const auto value = [](const char* name) { return po::value<std::string>()->value_name(name); };
  const auto values = [](const char* name) { return po::value<std::vector<std::string>>()->value_name(name); };
  const std::string targets = "instruction set of the kernels (default: the best): " + join(vector_targets());
  po::options_description all("Options", 100);
  // clang-format off
  all.add_options()
      ("case", value("FILE"), "the case to run; - reads it from the standard input")
      ("plugins", values("DIR"), "search DIR for plugins, recursively; may be repeated")
      ("output", value("DIR"), "where to write (default: out/<case file stem>)")
      ("set", values("KEY=VALUE"), "override one dotted key of the case; may be repeated")
      ("threads", po::value<int>()->value_name("N"), "default: the cores that the process may use")
      ("check", "validate the case and print its scales and cost, without running")
      ("overwrite", "replace an earlier run, instead of renaming it DIR.1, DIR.2, ...")
      ("restart", "continue from the newest whole checkpoint in the output folder")
      ("wall-time", value("TIME"), "stop with a checkpoint after this long: seconds, 30m, 12h or HH:MM:SS")
      ("list", "list every component")
      ("describe", value("NAME"), "show a component's parameters")
      ("verify-plugin", value("FILE"), "run the conformance checks on every component in FILE")
      ("vector-target", value("NAME"), targets.c_str())
      ("quiet", "print only warnings and errors")
      ("verbose", "also print each plugin loaded and each checkpoint written")
      ("help,h", "show this text")
      ("version", "show the version");
  // clang-format on
  return all;
}

double parse_duration(const std::string& text) {
  const std::vector<std::string> parts = split(text, ':');
  double seconds = 0;
  bool sound = parts.size() == 1 || parts.size() == 3;
  for (const std::string& part : parts) {
    double number = -1;
    const std::string unit = std::from_chars(part.data(), part.data() + part.size(), number).ptr;
    sound =
        sound && number >= 0 && (unit.empty() || (parts.size() == 1 && (unit == "s" || unit == "m" || unit == "h")));
    seconds = 60 * seconds + number * (unit == "h" ? 3600 : unit == "m" ? 60 : 1);
  }
  if (!sound || !std::isfinite(seconds))
    throw bad_input("--wall-time " + text + ": expected seconds, a number with m or h, or HH:MM:SS");
  return seconds;
}

po::variables_map read(const po::options_description& declared, int count, char** arguments) {
  po::variables_map given;
  try {
    const int style = po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
    const po::parsed_options parsed = po::command_line_parser(count, arguments).options(declared).style(style).run();
    for (const po::option& option : parsed.options) {
      if (option.position_key >= 0)
        throw bad_input("unexpected argument '" + option.value[0] + "'; a case file follows --case");
    }
    po::store(parsed, given);
  } catch (const po::unknown_option& error) {
    std::vector<std::string> names;
    for (const auto& option : declared.options()) names.push_back("--" + option->long_name());
    throw bad_input(error.what() + suggestion(error.get_option_name(), names));
  } catch (const po::error& error) {
    throw bad_input(std::string(error.what()) + "; see --help");
  }
  return given;
}

}  // namespace

Options parse_options(int count, char** arguments) {
  const po::options_description declared = declare_options();
  const po::variables_map given = read(declared, count, arguments);
  const auto has = [&](const char* name) { return given.count(name) > 0; };
  const auto text = [&](const char* name) { return given[name].as<std::string>(); };
  for (const auto& [a, b] : {std::pair{"quiet", "verbose"}, {"overwrite", "restart"}}) {
    if (has(a) && has(b)) throw bad_input(std::string("--") + a + " and --" + b + " contradict each other");
  }

  Options options;
  using Action = Options::Action;
  if (has("help")) {
    std::ostringstream help;
    help << "Usage: skp-core --case FILE [--plugins DIR] [options]\n\nSolves the multi-species BGK-Maxwell system, "
            "with the uncertainty of every result.\n\n"
         << declared
         << "\nExit status: 0 finished; 2 bad command line, case or plugin; 3 the solution failed;\n4 output could not "
            "be written; 5 stopped early with a checkpoint.\n";
    options.action = Action::help;
    options.subject = help.str();
  } else if (has("version") || has("list")) {
    options.action = has("version") ? Action::version : Action::list;
  } else if (has("describe") || has("verify-plugin")) {
    options.action = has("describe") ? Action::describe : Action::verify;
    options.subject = text(has("describe") ? "describe" : "verify-plugin");
  } else if (has("case")) {
    options.action = has("check") ? Action::check : Action::run;
    options.subject = text("case");
  } else {
    throw bad_input("no case to run: give --case FILE, or see --help");
  }

  if (has("plugins")) options.plugin_folders = given["plugins"].as<std::vector<std::string>>();
  if (has("set")) options.overrides = given["set"].as<std::vector<std::string>>();
  if (has("output")) options.output = text("output");
  if (has("wall-time")) options.wall_seconds = parse_duration(text("wall-time"));
  if (has("threads")) options.threads = given["threads"].as<int>();
  if (options.threads && (*options.threads < 1 || *options.threads > 1024))
    throw bad_input("--threads: expected a number from 1 to 1024");
  if (has("vector-target")) options.vector_target = lower_case(text("vector-target"));
  options.overwrite = has("overwrite");
  options.restart = has("restart");
  options.verbosity = has("quiet")     ? console::Level::quiet
                      : has("verbose") ? console::Level::verbose
                                       : console::Level::normal;
  return options;
}

}  // namespace skp
