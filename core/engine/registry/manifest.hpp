#pragma once

#include <filesystem>
#include <optional>

#include "skp/plugin.hpp"

namespace skp {

/// Reads a plugin's manifest from its file, without loading it. Empty if the file has none.
std::optional<Manifest> read_manifest(const std::filesystem::path& library);

}  // namespace skp
