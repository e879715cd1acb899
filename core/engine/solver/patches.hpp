// The fields as plain arrays, in which a field solver gets them, and their way to and from the batches.
#pragma once

#include "grid/subdomain.hpp"
#include "skp/field_solver.hpp"
#include "support/buffer.hpp"

namespace skp {

/// A patch for each layer, and where this rank's cells lie in it. Each has its components, its charge, and perhaps
/// its potential.
struct Patches {
  Patches(FieldPatch form, std::array<int, 2> corner, int count, bool with_potential);
  FieldPatch operator[](int layer) const;
  /// The same as `(*this)[layer][array]`.
  double* cells(int layer, int array) const { return first_cell + area * (layer * arrays + array); }

  FieldPatch shape;
  std::array<int, 2> origin;
  int layers;
  int arrays;
  Buffer<double> values;
  std::ptrdiff_t area;
  double* first_cell;
};

inline Patches::Patches(FieldPatch form, std::array<int, 2> corner, int count, bool with_potential)
    : shape(form),
      origin(corner),
      layers(count),
      arrays(form.components + (with_potential ? 2 : 1)),
      values(form.area() * arrays * layers),
      area(form.area()),
      first_cell((*this)[0][0]) {}

inline FieldPatch Patches::operator[](int layer) const {
  FieldPatch patch = shape;
  patch.values = values.data() + shape.area() * arrays * layer;
  if (arrays > shape.components + 1) patch.potential = patch[shape.components + 1];
  return patch;
}

/// Up to `lanes` batches that follow each other in a row. In a patch, each of their lanes is a run of cells.
class Stretch {
 public:
  Stretch(const Subdomain& local, int column, int row)
      : first(local.batch_of(column, row)),
        count(std::min(lanes, local.columns() - column)),
        column_(column),
        row_(row),
        columns_(local.columns()),
        left_(local.cells[0] - column) {}

  /// Where its first cell is in an array of the patches.
  std::ptrdiff_t place_in(const Patches& patches) const {
    return patches.origin[0] + column_ + (patches.origin[1] + row_) * patches.shape.row();
  }

  /// These copy between the cells and one pack for each batch, `stride` packs apart. Padding repeats the first lane.
  void put(const Pack* packs, std::size_t stride, double* cells) const {
    for_lanes([&](int lane, int real) {
      for (int k = 0; k < real; ++k) cells[lane * columns_ + k] = packs[k * stride][lane];
    });
  }
  void get(const double* cells, Pack* packs, std::size_t stride) const {
    for_lanes([&](int lane, int real) {
      for (int k = 0; k < real; ++k) packs[k * stride][lane] = cells[lane * columns_ + k];
      for (int k = real; k < count && real < lanes; ++k) packs[k * stride][lane] = cells[k];
    });
  }

  int first, count;

 private:
  /// Calls `act(lane, batches in which it is a cell)`.
  template <class Act>
  [[gnu::always_inline]] void for_lanes(Act&& act) const {
    for (int lane = 0; lane < lanes; ++lane) {
      const auto real = static_cast<int>(std::clamp<std::ptrdiff_t>(left_ - lane * columns_, 0, count));
      real == lanes ? act(lane, lanes) : act(lane, real);  // The first unrolls.
    }
  }

  std::ptrdiff_t column_, row_, columns_, left_;
};

}  // namespace skp
