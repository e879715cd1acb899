#include "output/folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <cstring>

#include "support/console.hpp"

namespace skp {
namespace {

constexpr const char* lock_name = ".skp-lock";

bool is_still_at(const File& file, const fs::path& path) {
  struct stat opened {
  }, named{};
  return fstat(file.descriptor(), &opened) == 0 && stat(path.c_str(), &named) == 0 && opened.st_ino == named.st_ino;
}

constexpr const char* case_checksum_key = "\ncase_crc32 = ";

/// The line of run.toml by which an edit to case.toml shows.
std::string checksum_line(const std::string& case_text) {
  const uLong checksum = crc32_z(0, reinterpret_cast<const Bytef*>(case_text.data()), case_text.size());
  return fmt::format("{}\"{:08x}\"\n", case_checksum_key, checksum);
}

}  // namespace

OutputFolder::OutputFolder(const fs::path& path, std::optional<Extensions> writer, CaseFile case_file)
    : path_(path.lexically_normal()), writer_(std::move(writer)), case_file_(std::move(case_file)) {
  if (!path_.has_filename() && path_.has_relative_path()) path_ = path_.parent_path();
  lock();
}

/// The lock's name goes while it is still held, so that no other run can hold it and lose it.
OutputFolder::~OutputFolder() {
  if (lock_ && is_still_at(*lock_, path_ / lock_name)) unlink((path_ / lock_name).c_str());
  lock_.reset();
  if (created_) rmdir(path_.c_str());  // It is empty only if the run was refused.
}

/// NFS, Lustre and GPFS share a record lock between nodes, if it is on a file that is open for writing.
void OutputFolder::lock() {
  const auto in_use = [&] {
    return cannot_write(path_, "the folder is locked, in use by another run; wait for it, or give another --output");
  };
  std::error_code error;
  created_ = fs::create_directories(path_, error);
  if (error) throw cannot_write(path_, error.message());
  if (access(path_.c_str(), W_OK) != 0) throw cannot_write(path_, std::strerror(errno));
  // This lock holds within one machine only, but skp 1.0 knows no other.
  folder_lock_.emplace(path_, O_RDONLY | O_DIRECTORY);
  if (flock(folder_lock_->descriptor(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) throw in_use();

  lock_.emplace(path_ / lock_name, O_RDWR | O_CREAT);
  if (lockf(lock_->descriptor(), F_TLOCK, 0) == 0) {
    if (is_still_at(*lock_, path_ / lock_name)) return;
  } else if (errno != EACCES && errno != EAGAIN) {
    return console::info("note: the file system of " + path_.string() +
                         " has no locks, so nothing stops a run on another machine from writing there too");
  }
  lock_.reset();
  throw in_use();
}

bool OutputFolder::holds_run() const { return read_text(path_ / "run.toml", run_marker.size()) == run_marker; }

bool OutputFolder::holds_finished_run() const {
  return holds_run() && read_text(path_ / "run.toml").find("\nstatus = \"finished\"") != std::string::npos;
}

Inventory OutputFolder::earlier_run() const {
  if (!holds_run()) return {};
  if (const std::optional<Inventory> recorded = Inventory::read(path_)) return *recorded;
  Inventory recognized = Inventory::recognize(path_, writer_);
  recognized.files.insert("case.toml");
  return recognized;
}

void OutputFolder::require_room(const Inventory& planned, const Inventory& earlier) const {
  const auto in_the_way = [&](const fs::path& name) {
    return cannot_write(
        path_, name.string() + " is there already, and is not part of an skp run; move it, or give another --output");
  };
  for (const fs::path& name : planned.found_in(path_)) {
    // A run that is killed as it starts leaves nothing but half of its report.
    if (!earlier.lists(name) && name != partial_path("run.toml")) throw in_the_way(name);
  }
  for (const auto& [series, count] : planned.numbered) {
    const fs::path folder = path_ / series.first;
    if (!fs::exists(fs::symlink_status(folder))) continue;
    if (!fs::is_directory(folder)) throw in_the_way(series.first);
    if (access(folder.c_str(), W_OK) != 0) throw cannot_write(folder, std::strerror(errno));
  }
}

/// Copies a case.toml that is about to be replaced, if it has been edited or is this run's input. skp 1.0 left no
/// checksum, so an edit then shows only against `as_written`.
void OutputFolder::keep_users_case(const std::optional<std::string>& as_written) const {
  const std::string text = read_text(path_ / "case.toml"), report = read_text(path_ / "run.toml");
  if (text.empty() || text == case_file_.text) return;
  const bool edited = report.find(case_checksum_key) == std::string::npos
                          ? text != as_written.value_or(text)
                          : report.find(checksum_line(text)) == std::string::npos;
  std::error_code absent;
  if (!edited && !fs::equivalent(case_file_.source, path_ / "case.toml", absent)) return;
  for (int number = 1;; ++number) {
    const fs::path kept = path_ / fmt::format("case.kept-{}.toml", number);
    if (fs::exists(fs::symlink_status(kept))) continue;
    write_text(kept, text);
    File(kept, O_RDONLY).sync_and_close();
    if (read_text(kept) != text) throw lost_data(kept);
    return console::info("note: the run writes its own case.toml, so yours is now " + kept.string());
  }
}

fs::path OutputFolder::free_name() const {
  for (int number = 1;; ++number) {
    fs::path name = fs::canonical(path_).string() + "." + std::to_string(number);
    if (!fs::exists(fs::symlink_status(name))) return name;
  }
}

/// The folder itself stays if it holds the working folder, or is a mount point.
bool OutputFolder::rename_to(const fs::path& aside) {
  const fs::path real = fs::canonical(path_);
  if ((fs::current_path().string() + "/").starts_with(real.string() + "/")) return false;
  if (std::rename(real.c_str(), aside.c_str()) != 0) return false;
  fs::remove(aside / lock_name);
  fs::create_directory(real);
  lock();
  return true;
}

void OutputFolder::clear(const Inventory& planned, bool overwrite) {
  const fs::path aside = holds_run() && !overwrite ? free_name() : "";
  if (aside.empty() || !rename_to(aside)) {
    const Inventory earlier = earlier_run();
    require_room(planned, earlier);
    if (aside.empty()) keep_users_case({});
    const std::vector<fs::path> names = earlier.found_in(path_);
    for (const fs::path& name : names) {
      if (aside.empty()) break;
      fs::create_directories((aside / name).parent_path());
      fs::copy_file(path_ / name, aside / name);
      File(aside / name, O_RDONLY).sync_and_close();
    }
    for (const fs::path& name : names) fs::remove(path_ / name);
    for (const auto& [series, count] : earlier.numbered) rmdir((path_ / series.first).c_str());
  }
  if (!aside.empty()) console::info("note: moved the earlier run to " + aside.string());
  own_ = planned;
}

void OutputFolder::reopen(const Inventory& planned, const std::string& case_text) {
  // A checkpoint restarts without the run.toml that was beside it.
  own_ = holds_run() ? earlier_run() : Inventory::recognize(path_, writer_);
  if (!holds_run()) own_.files.erase("run.toml");
  if (read_text(path_ / "case.toml") == case_text) own_.files.insert("case.toml");
  require_room(planned, own_);
  keep_users_case(case_text);
  for (const fs::path& name : own_.found_in(path_)) {
    if (name.extension() == ".partial" || name.string().ends_with("profile.csv")) fs::remove(path_ / name);
  }
  own_ = own_.narrowed_to(path_);
  own_.add(planned);
}

void OutputFolder::remove(const fs::path& name) const {
  if (own_.lists(name)) fs::remove(path_ / name);
}

void OutputFolder::write_report(const std::string& report, bool last) const {
  write_text(path_ / "run.toml",
             report + (last ? own_.narrowed_to(path_) : own_).toml() + checksum_line(case_file_.text));
}

}  // namespace skp
