#pragma once

#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "support/files.hpp"

namespace skp::bench {

/// A whole process, timed from outside.
struct Timed {
  double seconds = HUGE_VAL;
  double peak_bytes = 0;
  std::map<std::string, double> report;  ///< the numbers in run.toml
};

inline double step_seconds(const Timed& run) {
  return (run.report.at("local") + run.report.at("transport") + run.report.at("field")) / run.report.at("steps");
}

struct Job {
  std::string case_name;
  std::vector<std::string> options{};
  int threads = 1;
  int ranks = 1;
  std::string peer_command{};  ///< if given, a shell command runs in place of skp-core
};

/// Runs jobs in a temporary folder.
class Runner {
 public:
  Runner(std::vector<std::string> plugin_folders, int repeats);
  Runner(const Runner&) = delete;
  Runner& operator=(const Runner&) = delete;
  ~Runner();

  /// Runs the jobs in turn, again and again, so that they meet the same conditions. Returns each one's fastest run.
  std::vector<Timed> in_turn(const std::vector<Job>& jobs) const;

  /// The median, over five pairs of runs, of how many times as fast the second is.
  double gain(const Job& first, const Job& second) const;

  /// What the job at this place in the last list wrote.
  fs::path output(std::size_t job) const { return folder_ / std::to_string(job); }
  /// The installed share/skp.
  const fs::path& data() const { return data_; }

 private:
  Timed run(const Job& job, const fs::path& output) const;

  std::vector<std::string> plugin_folders_;
  int repeats_;
  fs::path bin_, data_, folder_;
};

/// One column of a CSV file.
std::vector<double> read_column(const fs::path& file, const std::string& name);

}  // namespace skp::bench
