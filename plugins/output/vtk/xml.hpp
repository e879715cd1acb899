// The pieces of VTK's XML formats.
#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <ostream>
#include <span>
#include <string>
#include <string_view>

namespace xml {

/// The shortest digits that read back as the same double.
std::string number(double value);

/// ` name="value"`, for a value in UTF-8. Throws if XML has no way to hold one of its characters.
std::string attribute(std::string_view name, std::string_view value);

/// Writes a file of the given VTK type, whose content `body` supplies. Throws if any of it fails, the closing included.
void write_file(const std::filesystem::path& file, std::string_view type,
                const std::function<void(std::ostream&)>& body);

void write_numbers(std::ostream& out, std::string_view name, int components, std::span<const double> values);
void write_texts(std::ostream& out, std::string_view name, std::span<const std::string> texts);

}  // namespace xml
