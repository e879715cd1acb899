#pragma once

#include <optional>
#include <vector>

#include "support/files.hpp"

namespace skp {

/// The first line of run.toml, by which a folder is known to hold a run.
inline constexpr std::string_view run_marker = "# Written by skp.\n";

/// The files in a folder that are named after it and numbered, as frames and checkpoints are, in order. Those that are
/// half written count too.
std::vector<fs::path> numbered_files(const fs::path& folder, const std::string& extension);

/// The output folder, locked against other runs for as long as this lives.
class OutputFolder {
 public:
  explicit OutputFolder(const fs::path& path);

  const fs::path& path() const { return path_; }
  bool holds_finished_run() const;

  /// Makes room for a new run: an earlier one is deleted if `overwrite`, and otherwise becomes PATH.1, PATH.2, ….
  /// Files that skp did not write are never deleted or replaced.
  void clear(bool overwrite);
  /// Removes what a run writes only at its end, and what a killed one left half written.
  void reopen() const;

 private:
  void lock();
  bool holds_run() const;
  /// Indices and checkpoints come before what they list, and run.toml last, so that deletion can be cut short.
  std::vector<fs::path> own_files() const;
  void remove_empty_folders(const std::vector<fs::path>& of_files) const;
  void move_aside();

  fs::path path_;
  std::optional<File> lock_;
};

}  // namespace skp
