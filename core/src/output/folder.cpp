#include "output/folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "support/console.hpp"

namespace skp {
namespace {

std::vector<fs::path> entries(const fs::path& folder) {
  std::error_code absent;
  std::vector<fs::path> found(fs::directory_iterator(folder, absent), fs::directory_iterator{});
  std::sort(found.begin(), found.end());
  return found;
}

fs::path whole_name(const fs::path& file) { return file.extension() == ".partial" ? file.stem() : file.filename(); }

bool is_series_name(const std::string& name) { return name == "fields" || name.starts_with("distribution_"); }

}  // namespace

std::vector<fs::path> numbered_files(const fs::path& folder, const std::string& extension) {
  const std::string prefix = folder.filename().string() + "_";
  std::vector<fs::path> files = entries(folder);
  std::erase_if(files, [&](const fs::path& file) {
    const std::string stem = whole_name(file).stem().string();
    return whole_name(file).extension() != extension || !stem.starts_with(prefix) || stem.size() < prefix.size() + 6 ||
           stem.find_first_not_of("0123456789", prefix.size()) != std::string::npos;
  });
  return files;
}

OutputFolder::OutputFolder(const fs::path& path) : path_(path.lexically_normal()) {
  if (!path_.has_filename() && path_.has_relative_path()) path_ = path_.parent_path();
  lock();
}

void OutputFolder::lock() {
  std::error_code error;
  fs::create_directories(path_, error);
  if (error) throw cannot_write(path_, error.message());
  if (access(path_.c_str(), W_OK) != 0) throw cannot_write(path_, std::strerror(errno));
  lock_.emplace(path_, O_RDONLY | O_DIRECTORY);
  // Some cluster file systems have no locks; there the run goes on without one.
  if (flock(lock_->descriptor(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw cannot_write(path_, "the folder is locked, in use by another run; wait for it, or give another --output");
  }
}

bool OutputFolder::holds_run() const { return read_text(path_ / "run.toml", run_marker.size()) == run_marker; }

bool OutputFolder::holds_finished_run() const {
  return holds_run() && read_text(path_ / "run.toml").find("\nstatus = \"finished\"") != std::string::npos;
}

std::vector<fs::path> OutputFolder::own_files() const {
  const std::vector<std::string> tables{"history.csv",       "profile.csv",     "sobol.csv", "chaos_history.csv",
                                        "chaos_profile.csv", "chaos_basis.csv", "case.toml"};
  std::vector<fs::path> files = numbered_files(path_ / "checkpoint", ".h5"), frames;
  for (const fs::path& entry : entries(path_)) {
    if (std::find(tables.begin(), tables.end(), whole_name(entry)) != tables.end()) files.push_back(entry);
    // Another writer's frames are left to its Series, which knows their extension.
    const std::vector<fs::path> numbered =
        is_series_name(entry.filename()) ? numbered_files(entry, ".vti") : std::vector<fs::path>();
    const fs::path index = entry.string() + ".pvd";
    for (const fs::path& file : {index, partial_path(index)}) {
      if (!numbered.empty() && fs::exists(file)) files.push_back(file);
    }
    frames.insert(frames.end(), numbered.begin(), numbered.end());
  }
  files.insert(files.end(), frames.begin(), frames.end());
  if (fs::exists(path_ / "run.toml")) files.push_back(path_ / "run.toml");
  return files;
}

void OutputFolder::remove_empty_folders(const std::vector<fs::path>& of_files) const {
  for (const fs::path& file : of_files) {
    if (file.parent_path() != path_) rmdir(file.parent_path().c_str());
  }
}

void OutputFolder::move_aside() {
  const fs::path real = fs::canonical(path_);
  fs::path aside;
  for (int number = 1; aside.empty() || fs::exists(fs::symlink_status(aside)); ++number)
    aside = real.string() + "." + std::to_string(number);
  // The folder itself stays if it holds the working folder, or is a mount point.
  std::error_code stays = std::make_error_code(std::errc::device_or_resource_busy);
  if (!(fs::current_path().string() + "/").starts_with(real.string() + "/")) fs::rename(real, aside, stays);
  if (stays) {
    const std::vector<fs::path> files = own_files();
    for (const fs::path& file : files) {
      const fs::path copy = aside / file.lexically_relative(path_);
      fs::create_directories(copy.parent_path());
      fs::copy_file(file, copy);
    }
    for (const fs::path& file : files) fs::remove(file);
    remove_empty_folders(files);
  } else {
    fs::create_directory(real);
    lock();
  }
  console::info("note: moved the earlier run to " + aside.string());
}

void OutputFolder::clear(bool overwrite) {
  const std::vector<fs::path> files = own_files();
  if (files.empty()) return;
  if (!holds_run()) {
    throw cannot_write(path_, files.back().filename().string() +
                                  " is there already, and is not part of an skp run; give another --output");
  }
  if (!overwrite) return move_aside();
  for (const fs::path& file : files) fs::remove(file);
  remove_empty_folders(files);
}

void OutputFolder::reopen() const {
  for (const fs::path& file : own_files()) {
    if (file.extension() == ".partial" || file.filename().string().ends_with("profile.csv")) fs::remove(file);
  }
}

}  // namespace skp
