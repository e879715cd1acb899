#pragma once

#include <filesystem>

namespace skp {

/// Where this executable is installed, or the build folder: the parent of its bin.
std::filesystem::path install_prefix();

/// The object that lib/skp/NAME.so exports. The module stays loaded. Throws bad input if it cannot be.
void* load_module(const std::string& name);

}  // namespace skp
