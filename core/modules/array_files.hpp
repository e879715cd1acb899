#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <span>
#include <string>

namespace skp {

/// All that a checkpoint holds besides the state's arrays.
struct CheckpointNotes {
  std::map<std::string, double> numbers;
  std::map<std::string, std::string> texts;
};

/// An open HDF5 file of named arrays of doubles. Failures throw std::runtime_error.
class ArrayFile {
 public:
  using Extent = std::span<const std::size_t>;

  virtual ~ArrayFile() = default;

  virtual void write_notes(int version, const CheckpointNotes& notes) = 0;
  virtual int version() const = 0;
  virtual CheckpointNotes notes() const = 0;

  /// With a `piece`, only the pieces that are written take space.
  virtual void declare(const char* array, Extent shape, Extent piece = {}) = 0;
  /// A block of an array, in row-major order.
  virtual void write(const char* array, Extent start, Extent count, const double* values) = 0;
  virtual void read(const char* array, Extent start, Extent count, double* values) = 0;

  /// For a file that was written to: its buffers are written out as it closes.
  virtual void close() = 0;
};

class ArrayFiles {
 public:
  virtual ~ArrayFiles() = default;

  /// The first `header_size` bytes are left to the caller.
  virtual std::unique_ptr<ArrayFile> create(const std::filesystem::path& path, std::size_t header_size) const = 0;
  virtual std::unique_ptr<ArrayFile> open(const std::filesystem::path& path, bool to_write) const = 0;
};

}  // namespace skp
