#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

#include "support/error.hpp"

namespace skp {

namespace fs = std::filesystem;

Error cannot_write(const fs::path& path, const std::string& reason);
/// For a file that does not read back as it was written.
Error lost_data(const fs::path& path);

/// An open file. Failures are errors of output.
///
/// A network file system may report a failed write only when the file is closed, and a destructor cannot throw. So
/// whoever writes to one has to call `close`.
class File {
 public:
  /// `flags` as for open(2).
  File(fs::path path, int flags);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  int descriptor() const { return descriptor_; }
  std::size_t size() const;
  void write_at(std::size_t offset, const void* data, std::size_t bytes) const;
  void read_at(std::size_t offset, void* data, std::size_t bytes) const;
  /// Adds all of the text to the end, or none of it.
  void append(std::string_view text) const;
  /// Waits until the content is on the disk.
  void sync() const;
  void close();
  void sync_and_close();

 private:
  fs::path path_;
  int descriptor_;
};

/// What a file is called until it is whole.
fs::path partial_path(const fs::path& path);

/// Lets `write` make the file under another name, then renames it, so that the old one stays until the new is whole.
void write_atomically(const fs::path& path, const std::function<void(const fs::path&)>& write);
void write_text(const fs::path& path, std::string_view text);

/// At most `limit` bytes; empty if the file cannot be read.
std::string read_text(const fs::path& path, std::size_t limit = std::string::npos);

}  // namespace skp
