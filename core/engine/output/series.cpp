#include "output/series.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include "support/console.hpp"
#include "support/text.hpp"

namespace skp {

Series::Series(const OutputWriter& writer, const OutputFolder& folder, std::string name,
               const std::map<std::string, std::string>& kept)
    : writer_(writer), folder_(folder.path()), name_(std::move(name)) {
  std::set<fs::path> listed;
  if (const auto list = kept.find(std::string(text_prefix) + name_); list != kept.end()) {
    for (const std::string& line : split(list->second, '\n')) {
      frames_.push_back({std::strtod(line.c_str(), nullptr), line.substr(line.find(' ') + 1)});
      listed.insert(folder_ / frames_.back().file);
      if (!fs::exists(folder_ / frames_.back().file)) deleted_.insert(frames_.back().file);
    }
  }
  synced_ = frames_.size();
  if (!deleted_.empty()) {
    console::info(
        fmt::format("note: {} earlier frame(s) of {} are gone, and are left out of its index", deleted_.size(), name_));
  }
  if (deleted_.size() == frames_.size()) {
    folder.remove(name_ + writer_.index_extension());
    indexed_ = frames_.size();
  }
  write_index();
  for (const fs::path& file : numbered_files(folder_ / name_, writer_.frame_extension())) {
    if (!listed.contains(file)) folder.remove(name_ / file.filename());
  }
}

void Series::add(const Snapshot& snapshot) {
  const Frame frame{snapshot.time, fmt::format("{0}/{0}_{1:06}{2}", name_, frames_.size(), writer_.frame_extension())};
  fs::create_directory(folder_ / name_);
  write_atomically(folder_ / frame.file, [&](const fs::path& partial) { writer_.write_frame(partial, snapshot); });
  frames_.push_back(frame);
  // A long index lags a little, so that rewriting it does not take time in proportion to its length squared.
  if (frames_.size() - indexed_ > frames_.size() / 500) write_index();
}

void Series::write_index() {
  if (indexed_ == frames_.size()) return;
  std::vector<Frame> present = frames_;
  std::erase_if(present, [&](const Frame& frame) { return deleted_.contains(frame.file); });
  write_atomically(folder_ / (name_ + writer_.index_extension()),
                   [&](const fs::path& partial) { writer_.write_index(partial, present); });
  indexed_ = frames_.size();
}

/// The sync also reports a failed write that a writer's own close overlooked.
void Series::flush() {
  write_index();
  if (synced_ == frames_.size()) return;
  const auto sync = [&](const std::string& name) {
    if (fs::exists(folder_ / name)) File(folder_ / name, O_RDONLY).sync_and_close();
  };
  for (; synced_ < frames_.size(); ++synced_) sync(frames_[synced_].file);
  sync(name_);
  sync(name_ + writer_.index_extension());
}

void Series::save(std::map<std::string, std::string>& texts) {
  flush();
  std::string& list = texts[std::string(text_prefix) + name_] = "";
  for (const Frame& frame : frames_) list += fmt::format("{} {}\n", frame.time, frame.file);
}

}  // namespace skp
