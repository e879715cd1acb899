#pragma once

#include <string>
#include <vector>

namespace skp {

/// The numbers of a table, row by row, from a text as spreadsheets and scripts save it. Comments and headings above the
/// rows are passed over. Throws bad input, with the file and the line, for a gap or for what could be read in two ways.
std::vector<double> read_table(const std::string& text, const std::string& file, std::size_t columns);

}  // namespace skp
