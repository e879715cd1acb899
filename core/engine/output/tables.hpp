#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "diagnostics/records.hpp"
#include "output/surrogate_file.hpp"
#include "solver/model.hpp"
#include "stochastic/statistics.hpp"
#include "support/files.hpp"

namespace skp {

/// The CSV files, and the surrogate beside them. Only the root rank has them.
class Tables {
 public:
  /// `kept` has the text of those that a restart continues.
  Tables(const Case& c, const Model& model, fs::path folder, const std::map<std::string, std::string>& kept);

  /// The files that a run of this case writes.
  static std::set<std::string> names(const Case& c, const std::map<std::string, std::string>& kept);

  /// The history's quantities after one of the recorded rounds.
  void summarize(const Records& records, int round, std::span<const Verdict> verdicts);
  /// Appends the latest summaries to the history, and to the tables beside it.
  void append(double time, long step, double dt, double error);
  void write_profile(const Records& records, std::span<const Verdict> verdicts);

  /// Adds the text of the tables that grow, under their file names.
  void save(std::map<std::string, std::string>& texts);
  /// After the last row.
  void close();

 private:
  /// The columns that follow every quantity's mean and deviation.
  std::vector<std::string> extra_suffixes() const;
  void append_extras(std::string& line, const Summary& summary) const;
  std::vector<std::string> mode_suffixes() const;
  Values written_coefficients(const Summary& summary) const;
  void write_basis() const;

  const Model& model_;
  fs::path folder_;
  bool coefficients_;
  bool standard_errors_;
  bool error_column_ = true;  ///< not in a history that release 1.0 began
  Summarizer summarizer_;
  std::vector<Summary> summaries_;
  std::map<std::string, File> growing_;
  std::map<std::string, unsigned long> checksums_;  ///< of all that each table of the history should hold
  std::optional<SurrogateFile> surrogate_;
  std::string line_;
};

}  // namespace skp
