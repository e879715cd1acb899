#pragma once

#include <span>
#include <utility>
#include <vector>

#include "skp/pack.hpp"

namespace skp {

/// Columns of numbers from a case, such as a cross-section against the energy. The first column rises strictly.
class SKP_API DataTable {
 public:
  explicit DataTable(std::vector<std::vector<double>> columns) : columns_(std::move(columns)) {}

  std::span<const double> column(int index) const { return columns_.at(index); }
  /// A column as a function of the first: linear between rows, and constant beyond the ends.
  Pack operator()(const Pack& x, int index = 1) const;

 private:
  std::vector<std::vector<double>> columns_;
};

}  // namespace skp
