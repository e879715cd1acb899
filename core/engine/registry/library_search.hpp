#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace skp {

struct FoundLibrary {
  std::filesystem::path file;
  bool linked = false;  ///< whether the way to it leads through a symbolic link to a folder
};

/// The shared libraries under a folder, each once however many ways lead to it. Calls `skip(path, reason)` for each
/// link that leads nowhere and each folder that cannot be read.
std::vector<FoundLibrary> find_libraries(
    const std::filesystem::path& folder,
    const std::function<void(const std::filesystem::path&, const std::string&)>& skip);

}  // namespace skp
