#include "case/table_file.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "skp/text_rows.hpp"
#include "support/error.hpp"

namespace skp {
namespace {

struct Reading {
  std::vector<double> values;
  int bad_line = 0;
  bool has_comma = false;
};

Reading read_as(const std::string& text, char separator, char decimal, std::size_t columns) {
  Reading reading;
  for (const text_rows::Row& row : text_rows::split_rows(text, separator)) {
    const bool heading = reading.values.empty() && !text_rows::is_number(row.cells[0]) &&
                         !(row.cells.size() == columns && std::ranges::any_of(row.cells, text_rows::is_number));
    if (row.comment || heading) continue;
    for (const std::string& cell : row.cells) {
      const std::optional<double> value = text_rows::number_in(cell, decimal);
      if (!value || row.cells.size() != columns || row.stray_quote) return {reading.values, row.line};
      reading.values.push_back(*value);
      reading.has_comma = reading.has_comma || cell.find(',') != std::string::npos;
    }
  }
  return reading;
}

}  // namespace

std::vector<double> read_table(const std::string& text, const std::string& file, std::size_t columns) {
  Reading best;
  std::vector<double> found;
  for (const char separator : {',', ';', '\t', '|', ' '}) {
    for (const char decimal : {'.', ','}) {
      const Reading reading = read_as(text, separator, decimal, columns);
      if (reading.bad_line > 0 && (best.bad_line == 0 || reading.values.size() > best.values.size())) best = reading;
      if (reading.bad_line > 0 || reading.values.empty() || (decimal == ',' && !reading.has_comma)) continue;
      if (!found.empty() && found != reading.values)
        throw bad_input(file +
                        " can be read in two ways; save it with decimal points, and with no marks between thousands");
      found = reading.values;
    }
  }
  // A reading that takes most lines for headings is none.
  if (!found.empty() && found.size() >= best.values.size()) return found;
  throw bad_input(best.bad_line > 0
                      ? fmt::format("{}:{}: expected {} numbers on this line", file, best.bad_line, columns)
                      : fmt::format("{} has no row of {} numbers", file, columns));
}

}  // namespace skp
