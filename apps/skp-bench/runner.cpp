#include "runner.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>

#include "support/stopwatch.hpp"
#include "support/text.hpp"

namespace skp::bench {
namespace {

Timed spawn(std::vector<std::string> words, const fs::path& folder, const fs::path& messages) {
  std::vector<char*> arguments(words.size() + 1, nullptr);
  std::transform(words.begin(), words.end(), arguments.begin(), [](std::string& word) { return word.data(); });
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, messages.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0600);
  const Stopwatch stopwatch;
  pid_t child = 0;
  int status = posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (status == 0) waitpid(child, &status, 0);
  if (status != 0) throw bad_input("this command failed: " + join(words, " ") + "\n" + read_text(messages, 2000));
  return {stopwatch.seconds(), 0, {}};
}

}  // namespace

Runner::Runner(std::vector<std::string> plugin_folders, int repeats)
    : plugin_folders_(std::move(plugin_folders)),
      repeats_(repeats),
      bin_(fs::read_symlink("/proc/self/exe").parent_path()),
      data_(bin_.parent_path() / "share" / "skp") {
  std::string pattern = fs::temp_directory_path() / "skp-bench-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw cannot_write(pattern, "no temporary folder");
  folder_ = pattern;
}

Runner::~Runner() {
  std::error_code ignored;
  fs::remove_all(folder_, ignored);
}

Timed Runner::run(const Job& job, const fs::path& output) const {
  fs::remove_all(output);
  fs::create_directory(output);
  if (!job.peer_command.empty()) return spawn({"sh", "-c", job.peer_command}, output, folder_ / "messages");

  std::vector<std::string> words;
  if (job.ranks > 1) words = {"mpirun", "-n", std::to_string(job.ranks)};
  if (job.ranks > 1 && geteuid() == 0) words.emplace_back("--allow-run-as-root");
  words.insert(words.end(), {bin_ / "skp-core", "--case", data_ / "cases" / (job.case_name + ".toml"), "--output",
                             output, "--threads", std::to_string(job.threads)});
  for (const std::string& folder : plugin_folders_) words.insert(words.end(), {"--plugins", fs::absolute(folder)});
  for (const std::string& option : job.options) words.push_back(option.starts_with("--") ? option : "--set=" + option);
  Timed timed = spawn(words, folder_, folder_ / "messages");
  for (const std::string& line : split(read_text(output / "run.toml"), '\n')) {
    const std::size_t equals = line.find(" = ");
    if (equals != std::string::npos)
      timed.report[line.substr(0, equals)] = std::strtod(line.c_str() + equals + 3, nullptr);
  }
  timed.peak_bytes = timed.report.at("peak_bytes");
  return timed;
}

std::vector<Timed> Runner::in_turn(const std::vector<Job>& jobs) const {
  std::vector<Timed> fastest(jobs.size());
  for (int repeat = 0; repeat < repeats_; ++repeat) {
    for (std::size_t index = 0; index < jobs.size(); ++index) {
      const Timed timed = run(jobs[index], output(index));
      if (timed.seconds < fastest[index].seconds) fastest[index] = timed;
    }
  }
  return fastest;
}

double Runner::gain(const Job& first, const Job& second) const {
  std::array<double, 5> gains{};
  for (double& one : gains) {
    one = run(first, output(0)).seconds;
    one /= run(second, output(1)).seconds;
  }
  std::ranges::sort(gains);
  return gains[gains.size() / 2];
}

std::vector<double> read_column(const fs::path& file, const std::string& name) {
  const std::vector<std::string> lines = split(read_text(file), '\n');
  if (lines.empty()) throw bad_input("cannot read " + file.string());
  const std::vector<std::string> names = split(lines[0], ',');
  const std::size_t column = std::find(names.begin(), names.end(), name) - names.begin();
  std::vector<double> values;
  for (std::size_t row = 1; row < lines.size(); ++row) values.push_back(std::stod(split(lines[row], ',').at(column)));
  return values;
}

}  // namespace skp::bench
