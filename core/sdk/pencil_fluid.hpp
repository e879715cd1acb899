#pragma once

#include <span>

#include "sdk/face.hpp"

namespace skp {

/// The fluid state of the four cells around a face, kept up as a sweep moves along a pencil.
class PencilFluid {
 public:
  /// `riemann` asks for the cells' Edges.
  PencilFluid(const Pencil& pencil, double dt, bool riemann, Scratch& scratch);

  std::size_t offset(int species) const { return offsets_[species]; }

  /// Reads the next cell, which takes the place of the fourth before it. The first is −2.
  void enter(int cell);

  /// For the face after `cell`, once `cell` + 2 has entered: the mean of its two cells at a point, and each point's
  /// view.
  Conserved at_face(int cell, int point, int species) const;
  std::span<const Surroundings> surroundings(int cell, Scratch& scratch) const;
  /// By species, of one of the four cells. It takes `riemann`.
  std::span<const Moments> moments(int cell, int point) const {
    return at(cell).moments.subspan(point * species_, species_);
  }
  /// Where the mean density or pressure varies by more than this factor among the four cells.
  Mask varies_by(double factor, int species) const;
  /// Where their highest pressure would, in a step, push either cell at the face by half its thermal speed.
  Mask kicks_hard(int cell, int species) const;

 private:
  /// The spans are by point, then species.
  struct Cell {
    std::span<Conserved> mean;       ///< by species
    std::span<Pack> heat;            ///< the same: n |v − u|² of the mean
    std::span<Conserved> conserved;  ///< by species, then point
    std::span<Moments> moments;
    std::span<Edges> edges;
    std::span<Pack> shares, loose;          ///< by point, those of its Mixtures
    std::span<Pack> current, current_flux;  ///< by point: the sums of q ∫v f and of q ∫v² f along the axis
    std::span<Pack> charge;                 ///< by point; 0 unless the moments or the currents are needed
  };
  const Cell& at(int cell) const { return cells_[(cell + 4) % 4]; }
  Side side(int cell, std::size_t point) const;
  void read_moments(int cell, int species, std::span<Conserved> points) const;
  void find_edges(int cell) const;
  void find_currents(int cell, int species, std::span<const Conserved> points) const;
  /// One of the rows that follow f, averaged over a face's two cells, by point.
  std::span<Pack> row_at_face(int cell, int group, Scratch& scratch) const;

  const Pencil& pencil_;
  const Chaos& chaos_;
  const Plasma& plasma_;
  std::size_t species_;
  double dt_;
  double dt_over_dx_;
  bool riemann_;
  std::span<int> offsets_;  ///< in a layer: of each species, and last of the rows that follow them
  std::array<Cell, 4> cells_;
};

}  // namespace skp
