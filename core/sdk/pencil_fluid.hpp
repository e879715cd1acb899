#pragma once

#include <span>

#include "sdk/kernels/records.hpp"

namespace skp {

/// The fluid state of the cells around some faces, kept up as a sweep moves along a pencil. The kernels take all points
/// of those faces in one run, if the samples have the same physics.
class PencilFluid {
 public:
  /// `riemann` asks for the cells' edges. The sweep takes up to `at_once` faces at a time.
  PencilFluid(const Pencil& pencil, double dt, bool riemann, int at_once, Scratch& scratch);

  const RecordSizes& sizes() const { return sizes_; }
  /// From one record to the next, in packs: by cell, then point.
  std::size_t stride() const { return stride_; }
  /// Where a species starts in a layer, and a fluid in `CellRecord::rows`. There the rows for the flux follow the last.
  std::size_t offset(int species) const { return offsets_[species]; }
  std::size_t first_row(int species) const { return first_rows_[species]; }

  /// Reads the cells up to this one; the first is −2. It keeps those that the faces just before it need.
  void reach(int last);
  CellRecord at(int cell, int point) const { return {plane(cell) + point * stride_, sizes_}; }

  /// Calls `act(point, run)` for runs that cover the records of so many cells, each from that point of the first cell.
  template <class Act>
  void for_runs(int cells, Act&& act) const {
    const auto stride = static_cast<std::ptrdiff_t>(stride_);
    if (alike_) return act(0, Run{cells * points_, stride});
    for (int q = 0; q < points_; ++q) act(q, Run{cells, stride * points_});
  }

  /// The mean of the two cells at the face after this one.
  Conserved at_face(int cell, int point, int species) const;
  /// For a kinetic species: where its mean density or pressure varies by more than this factor among the four cells.
  Mask varies_by(double factor, int species) const;
  /// Where their highest pressure would, in a step, push either cell at the face by half its thermal speed.
  Mask kicks_hard(int cell, int species) const;

 private:
  /// Of a kinetic species' mean in a cell. The second is n |v − u|².
  struct Mean {
    Pack density, heat;
  };
  Mean& mean(int cell, int species) const { return means_[(cell + 4) % 4 * sizes_.species + species]; }
  /// Single faces go round four cells. For more, the cells lie in a row, which moves back when it is full.
  Pack* plane(int cell) const { return records_ + (planes_ == 4 ? (cell + 4) % 4 : cell - first_) * stride_ * points_; }
  void read(int cell) const;
  void read_kinetic(int cell, int species) const;
  void find_edges(int first, int count) const;

  const Pencil& pencil_;
  const Chaos& chaos_;
  const Plasma& plasma_;
  int points_;
  double dt_;
  bool riemann_;
  bool alike_;
  std::span<int> offsets_, first_rows_;
  int size_of_f_;
  RecordSizes sizes_{};
  std::size_t stride_ = 0;
  int planes_;
  Pack* records_ = nullptr;
  std::span<Mean> means_;
  int first_ = -2, next_ = -2;  ///< the cell in the first plane, and the first that has not been read
};

}  // namespace skp
