#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "output/folder.hpp"
#include "skp/output_writer.hpp"

namespace skp {

/// A folder of frames and their index. The index only ever lists frames that are whole.
class Series {
 public:
  /// Continues from what `kept` holds under this name, and removes any later frames. A frame that the user has deleted
  /// keeps its number, and is left out of the index.
  Series(const OutputWriter& writer, const OutputFolder& folder, std::string name,
         const std::map<std::string, std::string>& kept);

  void add(const Snapshot& snapshot);
  /// Brings the index up to date, and makes it and the frames durable.
  void flush();
  /// Flushes, and adds the list of frames under this series' name.
  void save(std::map<std::string, std::string>& texts);

  bool ends_before(double time) const { return frames_.empty() || frames_.back().time < time; }

  /// How the lists of all series are named among a checkpoint's texts.
  static constexpr std::string_view text_prefix = "series ";

 private:
  void write_index();

  const OutputWriter& writer_;
  fs::path folder_;
  std::string name_;
  std::vector<Frame> frames_;
  std::set<std::string> deleted_;
  std::size_t indexed_ = 0;
  std::size_t synced_ = 0;
};

}  // namespace skp
