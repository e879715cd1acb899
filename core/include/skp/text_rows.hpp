// The cells of a table as spreadsheets, instruments and scripts save it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "skp/api.hpp"

namespace skp::text_rows {

struct Row {
  int line = 0;
  bool comment = false;
  std::vector<std::string> cells;  ///< trimmed, with no quotes, and none empty at the end but the first
  std::size_t width = 1;           ///< counts the empty cells at the end too
  bool starts_quoted = false;
  bool stray_quote = false;  ///< one is left open, and not around a cell with line breaks
};

/// The rows that are not empty; one goes on over line breaks in quotes. The separator ' ' is any run of blanks, and
/// '\0' is none.
SKP_API std::vector<Row> split_rows(const std::string& text, char separator);

/// The value of a cell with this decimal mark. The other mark, a space or an apostrophe may group thousands.
SKP_API std::optional<double> number_in(std::string cell, char decimal);
/// With either mark.
SKP_API bool is_number(const std::string& cell);
/// Empty, or such as "NaN" and "n/a".
SKP_API bool is_gap(const std::string& cell);
/// What a calculation that failed leaves, such as inf or #DIV/0!.
SKP_API bool is_failure(const std::string& cell);

SKP_API std::string lower_case(std::string text);

}  // namespace skp::text_rows
