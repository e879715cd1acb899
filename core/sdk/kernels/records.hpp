// What a sweep of KineticFlux keeps of the fluid state: a record for each cell at each quadrature point, and one for
// the face after it.
#pragma once

#include <span>

#include "skp/flux_scheme.hpp"

namespace skp {

/// Records that lie `stride` packs apart. A kernel gets the first, and does the same to all.
struct Run {
  int count = 1;
  std::ptrdiff_t stride = 0;
};

/// Lays the parts of a record one after the other.
class Record {
 public:
  explicit Record(Pack* first) : first_(first) {}
  /// In packs.
  std::size_t size() const { return size_; }

 protected:
  template <class Element = Pack>
  std::span<Element> part(std::size_t count) {
    auto* start = reinterpret_cast<Element*>(first_ == nullptr ? nullptr : first_ + size_);
    size_ += count * sizeof(Element) / sizeof(Pack);
    return {start, first_ == nullptr ? 0 : count};
  }

 private:
  Pack* first_;
  std::size_t size_ = 0;
};

/// How many of each part a sweep's records have.
struct RecordSizes {
  std::size_t species;
  std::size_t rows;     ///< of a layer, after the f
  std::size_t carried;  ///< of all fluids
};

/// A species at a cell's two faces, at the middle of the step.
struct Edges {
  Moments lower, upper;
};

/// The spans are by species, unless they say otherwise.
struct CellRecord : Record {
  CellRecord(Pack* first, const RecordSizes& of) : Record(first), shape(of) {}

  const RecordSizes& shape;
  std::span<Moments> moments = part<Moments>(shape.species);
  std::span<Edges> edges = part<Edges>(shape.species);
  /// How tightly the species are held together: the share of r in the mixture of a, at a × species + r. And 1 if a
  /// species' slip outlasts the step, or 0 if friction removes it.
  std::span<Pack> share = part(shape.species * shape.species), loose = part(shape.species);
  /// The sums of q ∫f, of q ∫v f and of q ∫v² f, with v along the axis.
  enum { charge, current, current_flux };
  std::span<Pack> electric = part(3);
  std::span<Pack> rows = part(shape.rows);
  std::span<Conserved> conserved = part<Conserved>(shape.species);  ///< of the kinetic ones; a fluid's are in `rows`
  std::span<Pack> momentum_flux = part(shape.species);              ///< the same
  std::span<Pack> friction = part(shape.species * shape.species);   ///< as `CollisionModel::friction_rates` gives it
};

/// One species at a face, at one quadrature point. There
///
///     f_face = survival f_free + (1 − survival) M[equilibrium].
struct FaceGas {
  Moments free;  ///< of f_free
  Moments equilibrium;
  Pack collisions;         ///< ν dt
  Pack lead;               ///< as in KineticFlux::Weights
  Pack collided;           ///< the share of f that collisions replace in the step
  Pack survival;           ///< the rest, or more in a shock
  Pack heat_survival;      ///< what the heat flux is to keep in its place
  Pack nudge;              ///< a change that is due in the mean velocity of f_free
  Pack scale;              ///< a factor on all of f_face
  Pack density, velocity;  ///< of f_face along the axis, before the next
  Pack change;             ///< in that velocity, from friction and the field
};

/// What carries a fluid's momentum and heat down their gradients.
struct Diffusion {
  Pack stress_time, heat_time;  ///< for which the gas remembers a gradient
  Pack streaming;               ///< a share of f_free so small that it acts only on the jump between the edges
};

/// What the electric field asks of a face.
struct Sheath {
  Pack current{};   ///< that the kinetic species should carry across
  Pack strength{};  ///< the share of any other current that the field stops
};

struct FaceRecord : Record {
  FaceRecord(Pack* first, const RecordSizes& of) : Record(first), shape(of) {}

  const RecordSizes& shape;
  std::span<FaceGas> gases = part<FaceGas>(shape.species);
  std::span<Moments> equilibria = part<Moments>(shape.species);
  /// The strength of the waves that leave those, from 0 in smooth flow or at a contact to 1 at a vacuum.
  std::span<Pack> jump = part(shape.species);
  std::span<Pack> frequency = part(shape.species);
  std::span<Diffusion> diffusion = part<Diffusion>(shape.species);
  enum {
    streaming_current,  ///< that of the cells, at the face and the middle of the step
    ampere_current,     ///< the one that has just driven E
    zigzag,             ///< the third difference of the charge
    coming_impulse,     ///< about what the field will add to the velocity of a species whose q / m is 1
    unshielded,         ///< the share of a stray current that it leaves
    thin,               ///< positive where a fluid is none
    values
  };
  std::span<Pack> value = part(values);
  std::span<Sheath> sheath = part<Sheath>(1);
  /// For each fluid: what crosses of its Conserved moments, and then the slopes that this sweep leaves in the cell.
  std::span<Pack> carried = part(shape.carried);
};

/// Where a kernel works: the first of a run of faces, and the cells on either side.
struct FaceRun {
  const Plasma& plasma;
  int axis;
  double dt;
  Run run;
  FaceRecord face;
  CellRecord left, right;
};

}  // namespace skp
