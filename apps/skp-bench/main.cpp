#include <fmt/format.h>

#include <algorithm>
#include <boost/program_options.hpp>
#include <cmath>
#include <iostream>

#include "parallel/team.hpp"
#include "sections.hpp"
#include "skp/vector_target.hpp"
#include "support/console.hpp"
#include "support/text.hpp"

namespace skp::bench {
namespace {

namespace po = boost::program_options;

std::string processor() {
  for (const std::string& line : split(read_text("/proc/cpuinfo"), '\n')) {
    if (line.starts_with("model name")) return trimmed(line.substr(line.find(':') + 1));
  }
  return "an unknown processor";
}

void run(int count, char** arguments) {
  const std::vector<std::string> all{"landau", "weibel", "briowu",  "orszag-tang", "fluid-path", "vector",  "scaling",
                                     "disk",   "driver", "coulomb", "threads",     "ranks",      "kernels", "layout"};
  std::vector<std::string> plugins, only;
  std::string peer_landau, peer_weibel, peer_brio_wu, peer_orszag_tang;
  int repeats = 3;
  po::options_description declared("Usage: skp-bench [options]\n\nOptions", 100);
  // clang-format off
  declared.add_options()
      ("only", po::value(&only)->value_name("PART")->multitoken(), ("run only these parts: " + join(all)).c_str())
      ("peer-landau", po::value(&peer_landau)->value_name("COMMAND"), "a peer's shell command for one Landau sample, timed in turn with skp; it runs in a temporary folder")
      ("peer-briowu", po::value(&peer_brio_wu)->value_name("COMMAND"), "the same for one Brio-Wu sample")
      ("peer-weibel", po::value(&peer_weibel)->value_name("COMMAND"), "the same for one Weibel sample")
      ("peer-orszag-tang", po::value(&peer_orszag_tang)->value_name("COMMAND"), "the same for one Orszag-Tang sample")
      ("repeats", po::value(&repeats)->value_name("N"), "runs of each job, of which the fastest counts (default: 3)")
      ("plugins", po::value(&plugins)->value_name("DIR"), "passed to skp-core")
      ("help,h", "show this text");
  // clang-format on
  po::variables_map given;
  po::store(po::command_line_parser(count, arguments).options(declared).positional({}).run(), given);
  po::notify(given);
  if (given.count("help") > 0) {
    std::cout << declared;
    return;
  }
  if (repeats < 1) throw bad_input("--repeats: expected at least 1");
  for (const std::string& part : only) {
    if (std::find(all.begin(), all.end(), part) == all.end())
      throw bad_input("--only " + part + ": no such part" + suggestion(part, all));
  }

  const Runner runner(plugins, repeats);
  flush_denormals();
  fmt::print("skp {} on {}, {} cores, {}\n", SKP_VERSION, processor(), default_threads(1), vector_target());
  for (const std::string& part : only.empty() ? all : only) {
    fmt::print("\n");
    std::fflush(stdout);
    if (part == "landau") landau(runner, peer_landau);
    if (part == "briowu") brio_wu(runner, peer_brio_wu);
    if (part == "weibel") weibel(runner, peer_weibel);
    if (part == "orszag-tang") orszag_tang(runner, peer_orszag_tang);
    if (part == "fluid-path") fluid_path(runner);
    if (part == "threads") threads(runner);
    if (part == "vector") vector_gain(runner);
    if (part == "scaling") scaling(runner);
    if (part == "disk") disk(runner);
    if (part == "driver") driver(runner);
    if (part == "coulomb") coulomb(runner);
    if (part == "kernels") kernels();
    if (part == "layout") layout();
    if (part != "ranks") continue;
    try {
      ranks(runner);
    } catch (const Error& error) {
      if (!only.empty()) throw;
      fmt::print("  skipped, for want of MPI or a second core: {}\n", error.what());
    }
  }
}

}  // namespace
}  // namespace skp::bench

int main(int count, char** arguments) {
  try {
    skp::bench::run(count, arguments);
    return 0;
  } catch (const std::exception& error) {
    skp::console::error(error.what());
    return static_cast<int>(skp::ExitStatus::bad_input);
  }
}
