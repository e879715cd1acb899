#include "skp/data_table.hpp"

#include <algorithm>

namespace skp {

Pack DataTable::operator()(const Pack& x, int index) const {
  const std::span<const double> from = column(0), to = column(index);
  return each(
      [&](double at) {
        if (std::isnan(at)) return at;
        const auto row = static_cast<std::size_t>(std::ranges::upper_bound(from, at) - from.begin());
        if (row == 0 || row == from.size()) return row == 0 ? to.front() : to.back();
        return std::lerp(to[row - 1], to[row], (at - from[row - 1]) / (from[row] - from[row - 1]));
      },
      x);
}

}  // namespace skp
