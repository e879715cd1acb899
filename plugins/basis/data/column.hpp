#pragma once

#include <string>
#include <vector>

namespace data {

struct Column {
  std::vector<double> values;  ///< at least one
  std::vector<int> gaps;       ///< the lines that mark a value as missing
};

/// Reads a table as spreadsheets, instruments and scripts save it. `wanted` and `decimal` are the case's keys, or
/// empty. Throws a Refusal, which names `file` and the line, for whatever could be read in two ways.
Column read_column(const std::string& text, const std::string& file, const std::string& wanted,
                   const std::string& decimal);

}  // namespace data
