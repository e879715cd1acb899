#pragma once

#include <map>
#include <memory>

#include "stochastic/statistics.hpp"
#include "support/files.hpp"

namespace skp {

/// For each row of the history, every quantity as a function of the inputs. docs/formats.md has the layout.
class SurrogateFile {
 public:
  static constexpr const char* name = "surrogate.bin";
  static constexpr std::string_view header = "skp surrogate 1\n";
  /// Of the samples that stand for a distribution.
  static constexpr std::size_t most_draws = 2048;

  /// Goes on from where a checkpoint's texts say that it was, or else starts afresh.
  SurrogateFile(const fs::path& folder, const Design& design, const std::map<std::string, std::string>& kept);

  /// Call `add` for each quantity in turn, and then `end_row`.
  void add(const Design& design, Values values, Values coefficients, const Verdict& verdict);
  void end_row(const std::shared_ptr<const Design>& design, double time);

  void save(std::map<std::string, std::string>& texts) const;
  void close() { file_.close(); }

 private:
  enum Record { input = 1, expansion = 2, row = 3 };

  void append(std::string_view bytes);
  void append(Record kind, Values numbers);
  void append_input(const RandomInput& random);

  File file_;
  std::size_t size_ = 0;
  unsigned long checksum_ = 0, expansion_checksum_ = 0;
  std::shared_ptr<const Design> described_;
  std::vector<double> row_{0}, drawn_;
};

}  // namespace skp
