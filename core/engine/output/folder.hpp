#pragma once

#include <optional>

#include "output/inventory.hpp"

namespace skp {

/// The first line of run.toml, by which a folder is known to hold a run.
inline constexpr std::string_view run_marker = "# Written by skp.\n";

/// The output folder, locked against other runs for as long as this lives. Files that skp did not write are never
/// deleted or replaced: if one has a name that the run needs, the run is refused before anything changes.
class OutputFolder {
 public:
  struct CaseFile {
    fs::path source;   ///< what the run was read from
    std::string text;  ///< what it writes as case.toml
  };

  /// `writer` is empty for a run with no frames.
  OutputFolder(const fs::path& path, std::optional<Extensions> writer, CaseFile case_file);
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  ~OutputFolder();

  const fs::path& path() const { return path_; }
  bool holds_finished_run() const;

  /// Makes room for a new run, which writes `planned`. An earlier one is deleted if `overwrite`, and otherwise becomes
  /// PATH.1, PATH.2, ….
  void clear(const Inventory& planned, bool overwrite);
  /// For a restart from a checkpoint of the case `case_text`. Removes what a run writes only at its end, and what a
  /// killed one left half written.
  void reopen(const Inventory& planned, const std::string& case_text);

  /// Deletes the file if it is skp's. `name` is relative to the folder.
  void remove(const fs::path& name) const;
  /// Writes run.toml, with the inventory after `report`. If `last`, names that were not used are given up.
  void write_report(const std::string& report, bool last = false) const;

 private:
  void lock();
  bool holds_run() const;
  Inventory earlier_run() const;
  void require_room(const Inventory& planned, const Inventory& earlier) const;
  void keep_users_case(const std::optional<std::string>& as_written) const;
  fs::path free_name() const;
  bool rename_to(const fs::path& aside);

  fs::path path_;
  std::optional<Extensions> writer_;
  CaseFile case_file_;
  bool created_ = false;
  std::optional<File> lock_, folder_lock_;
  Inventory own_;
};

}  // namespace skp
