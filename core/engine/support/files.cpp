#include "support/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <utility>

namespace skp {

Error cannot_write(const fs::path& path, const std::string& reason) {
  return {ExitStatus::output_failed, "cannot write " + path.string() + ": " + reason};
}

Error lost_data(const fs::path& path) {
  return cannot_write(path, "it does not read back as it was written; the file system may be full, or failing");
}

File::File(fs::path path, int flags)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), flags | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) throw cannot_write(path_, std::strerror(errno));
}

File::~File() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

std::size_t File::size() const {
  const off_t end = lseek(descriptor_, 0, SEEK_END);
  if (end < 0) throw cannot_write(path_, std::strerror(errno));
  return end;
}

void File::write_at(std::size_t offset, const void* data, std::size_t bytes) const {
  for (std::size_t done = 0; done < bytes;) {
    const ssize_t count =
        pwrite(descriptor_, static_cast<const char*>(data) + done, bytes - done, static_cast<off_t>(offset + done));
    if (count < 0 && errno != EINTR) throw cannot_write(path_, std::strerror(errno));
    done += std::max<ssize_t>(count, 0);
  }
}

void File::read_at(std::size_t offset, void* data, std::size_t bytes) const {
  for (std::size_t done = 0; done < bytes;) {
    const ssize_t count =
        pread(descriptor_, static_cast<char*>(data) + done, bytes - done, static_cast<off_t>(offset + done));
    if (count == 0 || (count < 0 && errno != EINTR)) {
      throw Error(ExitStatus::output_failed,
                  "cannot read " + path_.string() + ": " + (count == 0 ? "it ends early" : std::strerror(errno)));
    }
    done += std::max<ssize_t>(count, 0);
  }
}

void File::append(std::string_view text) const {
  const std::size_t before = size();
  try {
    write_at(before, text.data(), text.size());
  } catch (const Error&) {
    std::ignore = ftruncate(descriptor_, static_cast<off_t>(before));
    throw;
  }
}

void File::sync() const {
  if (fsync(descriptor_) != 0 && errno != EINVAL) throw cannot_write(path_, std::strerror(errno));
}

void File::close() {
  if (::close(std::exchange(descriptor_, -1)) != 0) throw cannot_write(path_, std::strerror(errno));
}

void File::sync_and_close() {
  sync();
  close();
}

fs::path partial_path(const fs::path& path) { return path.string() + ".partial"; }

void write_atomically(const fs::path& path, const std::function<void(const fs::path&)>& write) {
  const fs::path partial = partial_path(path);
  try {
    write(partial);
    fs::rename(partial, path);
  } catch (const std::exception& error) {
    std::error_code ignored;
    fs::remove(partial, ignored);
    if (dynamic_cast<const Error*>(&error) != nullptr) throw;
    throw cannot_write(path, error.what());
  }
}

void write_text(const fs::path& path, std::string_view text) {
  write_atomically(path, [&](const fs::path& partial) {
    File file(partial, O_WRONLY | O_CREAT | O_TRUNC);
    file.append(text);
    file.close();
  });
}

std::string read_text(const fs::path& path, std::size_t limit) {
  std::ifstream in(path, std::ios::binary);
  std::string text;
  std::array<char, 16384> block{};
  while (in && text.size() < limit) {
    in.read(block.data(), static_cast<std::streamsize>(std::min(block.size(), limit - text.size())));
    text.append(block.data(), in.gcount());
  }
  return text;
}

}  // namespace skp
