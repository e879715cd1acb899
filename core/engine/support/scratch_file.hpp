#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "support/files.hpp"

namespace skp {

/// Numbered records of one size, in a file that has no name, so that it goes with the process however that ends.
///
/// A write may fail long after it returned, and a sync for each would cost more than the step. So each record's
/// checksum stays in memory, and a record that comes back changed is an error.
class ScratchFile {
 public:
  enum class Space { reserved, on_demand };
  /// It starts with no records. `rank` keeps the ranks' files apart for the moment that they have a name.
  ScratchFile(const fs::path& folder, int rank, std::size_t record_bytes, Space space);

  /// Makes room for so many in all.
  void grow(std::size_t records);

  /// Threads may use different records at once.
  void write(std::size_t record, std::span<const std::span<double>> parts);
  void read(std::size_t record, std::span<const std::span<double>> parts) const;
  void close() { file_.close(); }

 private:
  fs::path path_;
  File file_;
  std::size_t record_bytes_;
  Space space_;
  std::vector<std::uint64_t> checksums_;
};

}  // namespace skp
