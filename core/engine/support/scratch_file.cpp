#include "support/scratch_file.hpp"

#include <fcntl.h>

#include <bit>
#include <cstring>

#include "support/text.hpp"

namespace skp {
namespace {

fs::path unused_name(const fs::path& folder, int rank) {
  fs::path path = partial_path(folder / ("samples-" + std::to_string(rank)));
  while (fs::exists(fs::symlink_status(path))) path = partial_path(path);
  return path;
}

/// The sum of the values' bits, which is as fast as memory. The upper half is folded in, since the signs and exponents
/// of a page of equal values would overflow to nothing.
std::uint64_t checksum(std::span<const double> values) {
  std::uint64_t sum = 0;
  for (const double value : values) {
    const auto bits = std::bit_cast<std::uint64_t>(value);
    sum += bits ^ (bits >> 32);
  }
  return sum;
}

}  // namespace

ScratchFile::ScratchFile(const fs::path& folder, int rank, std::size_t record_bytes, Space space)
    : path_(unused_name(folder, rank)),
      file_(path_, O_RDWR | O_CREAT | O_EXCL),
      record_bytes_(record_bytes),
      space_(space) {
  fs::remove(path_);
}

void ScratchFile::grow(std::size_t records) {
  if (records <= checksums_.size()) return;
  checksums_.resize(records);
  if (space_ == Space::on_demand) return;
  const std::size_t bytes = records * record_bytes_;
  if (const int error = posix_fallocate(file_.descriptor(), 0, static_cast<off_t>(bytes))) {
    throw cannot_write(path_.parent_path(), "the run needs " + memory_text(static_cast<double>(bytes)) +
                                                " of scratch space: " + std::strerror(error));
  }
}

void ScratchFile::write(std::size_t record, std::span<const std::span<double>> parts) {
  std::size_t offset = record * record_bytes_;
  std::uint64_t sum = 0;
  for (const std::span<double> part : parts) {
    file_.write_at(offset, part.data(), part.size_bytes());
    sum += checksum(part);
    offset += part.size_bytes();
  }
  checksums_[record] = sum;
}

void ScratchFile::read(std::size_t record, std::span<const std::span<double>> parts) const {
  std::size_t offset = record * record_bytes_;
  std::uint64_t sum = 0;
  for (const std::span<double> part : parts) {
    file_.read_at(offset, part.data(), part.size_bytes());
    sum += checksum(part);
    offset += part.size_bytes();
  }
  if (sum != checksums_[record]) throw lost_data(path_);
}

}  // namespace skp
