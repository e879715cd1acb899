#pragma once

#include <limits>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "support/files.hpp"

namespace skp {

/// How a writer's file names end.
struct Extensions {
  std::string frame;
  std::string index;
};

/// The names in an output folder that are skp's to replace or delete. It is the table [files] of run.toml: what the
/// run may write while it lasts, and afterwards what it did write. Names are relative to the folder.
struct Inventory {
  static constexpr long unlimited = std::numeric_limits<long>::max();

  std::set<std::string> files;
  /// By NAME and extension, how many files NAME/NAME_000000, NAME/NAME_000001, … there are.
  std::map<std::pair<std::string, std::string>, long> numbered;

  /// Those of every run: its report, and its checkpoints.
  static Inventory minimal();
  /// From the folder's run.toml; empty if that has no such table.
  static std::optional<Inventory> read(const fs::path& folder);
  /// From the files' content, for a run that left no such table. `writer` is that of the present run.
  static Inventory recognize(const fs::path& folder, const std::optional<Extensions>& writer);

  void add(const Inventory& other);
  void add_series(const std::string& name, const Extensions& extensions);

  /// A file that is half written counts as the whole one.
  bool lists(const fs::path& name) const;
  /// Those that exist. Checkpoints and indices come before what they list, and run.toml last, so that deletion can be
  /// cut short.
  std::vector<fs::path> found_in(const fs::path& folder) const;
  Inventory narrowed_to(const fs::path& folder) const;
  std::string toml() const;
};

/// The files in a folder that are named after it and numbered, as frames and checkpoints are, in order. Those that are
/// half written count too.
std::vector<fs::path> numbered_files(const fs::path& folder, const std::string& extension);

}  // namespace skp
