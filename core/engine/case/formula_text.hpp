#pragma once

#include <optional>
#include <string>

namespace skp {

/// A formula as muParser needs it.
struct ParserText {
  std::string text;
  std::optional<std::string> doubt{};  ///< if a reader could take it to mean something else
};

/// Reads `**` as a power, and `a < x < b` as in mathematics. Throws std::invalid_argument for what no formula may hold.
ParserText parser_text(const std::string& formula);

/// For a formula that is refused: the habit from mathematics or another language that it shows, and what to write.
std::optional<std::string> foreign_notation(const std::string& formula);

}  // namespace skp
