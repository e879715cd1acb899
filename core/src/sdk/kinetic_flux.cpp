#include "skp/kinetic_flux.hpp"

#include <algorithm>

#include "kernels/upwind.hpp"
#include "support/prefetch.hpp"

namespace skp {
namespace {

/// Walks along a pencil face by face. Each cell is updated two faces later, once its old value has served.
class Sweep {
 public:
  Sweep(const KineticFlux& flux, const Plasma& plasma, Pencil& pencil, double dt)
      : flux_(flux),
        plasma_(plasma),
        pencil_(pencil),
        chaos_(pencil.chaos),
        dt_(dt),
        species_(plasma.species_count()),
        collisional_(pencil.samples[0].collisions != nullptr),
        scratch_(pencil.workspace) {
    const std::size_t stride = padded(plasma.distribution_size());
    for (Layers& face : faces_) face = {scratch_.take(stride * chaos_.modes()).data(), stride};
    mean_ = scratch_.take<KineticFlux::Weights>(species_);
    std::fill(mean_.begin(), mean_.end(), flux.weights(0));
    if (!collisional_) return;

    const std::size_t entries = static_cast<std::size_t>(species_) * chaos_.points();
    face_modes_ = scratch_.take<Conserved>(static_cast<std::size_t>(species_) * chaos_.modes());
    face_points_ = scratch_.take<Conserved>(chaos_.points());
    moments_ = scratch_.take<Moments>(entries);
    frequency_ = scratch_.take(entries);
    current_ = scratch_.take(chaos_.points());
    cell_mean_ = scratch_.take<Conserved>(species_);
    int largest = 0;
    for (const Species& species : plasma.species) largest = std::max(largest, species.grid.size());
    if (!chaos_.deterministic()) points_ = {scratch_.take(padded(largest) * chaos_.points()).data(), padded(largest)};
  }

  void run() {
    for (int cell = -1; cell <= pencil_.cells; ++cell) {
      const bool has_face = cell < pencil_.cells;
      if (collisional_ && has_face && !flux_.method().pointwise) weigh_mean_state(cell);
      stream(cell, has_face);
      if (collisional_ && has_face) {
        find_face_moments(cell);
        for (int s = 0; s < species_; ++s) relax_face(s, pencil_.batch[std::min(cell + 3, pencil_.cells)]);
      }
      std::swap(faces_[0], faces_[1]);
    }
  }

 private:
  std::span<Moments> moments_at(int point) const {
    return moments_.subspan(static_cast<std::size_t>(point) * species_, species_);
  }
  std::span<Pack> frequency_at(int point) const {
    return frequency_.subspan(static_cast<std::size_t>(point) * species_, species_);
  }

  /// The weights for the mean state between `cell` and the next, with the physics of the middle point.
  void weigh_mean_state(int cell) {
    const int middle = chaos_.points() / 2;
    const Sample& sample = pencil_.samples[middle];
    for (int s = 0; s < species_; ++s) {
      const Species& species = sample.plasma->species[s];
      const auto mean_of = [&](int index) {
        return conserved_moments(species.grid, distribution_of(species, pencil_.batch[index][0]));
      };
      const Conserved left = cell < 0 ? mean_of(cell) : cell_mean_[s];
      const Conserved& right = cell_mean_[s] = mean_of(cell + 1);
      Conserved between;
      for (int k = 0; k < conserved_size; ++k) (&between.density)[k] = 0.5 * ((&left.density)[k] + (&right.density)[k]);
      to_moments(species, between, pencil_.tolerance[s].vacuum, moments_at(middle)[s]);
    }
    sample.collisions->frequencies(moments_at(middle), frequency_at(middle));
    for (int s = 0; s < species_; ++s) mean_[s] = flux_.weights(frequency_at(middle)[s] * dt_);
  }

  /// Updates the cell before `cell`, and streams f to the face after it.
  void stream(int cell, bool has_face) {
    const double dt_over_dx = dt_ / plasma_.mesh.axis[pencil_.axis].spacing();
    const Layers* batch = pencil_.batch + cell;
    for (int s = 0; s < species_; ++s) {
      const Species& species = plasma_.species[s];
      for (int mode = 0; mode < chaos_.modes(); ++mode) {
        const auto of = [&](const Layers& layers) { return layers[mode] + species.offset; };
        const Upwind job{{of(batch[-1]), of(batch[0]), of(batch[1]), has_face ? of(batch[2]) : nullptr},
                         of(faces_[0]),
                         of(faces_[1]),
                         dt_over_dx,
                         pencil_.axis,
                         cell > 0,
                         has_face};
        upwind(species.grid, job, flux_.method().limiter, mean_[s].lead);
        if (!collisional_ || !has_face) continue;
        face_modes_[s * chaos_.modes() + mode] =
            conserved_moments(species.grid, distribution_of(species, faces_[0][mode]));
      }
    }
  }

  /// A face with no physical state has the density 0, and so no collisions: it keeps the upwind value.
  void find_face_moments(int cell) {
    for (int s = 0; s < species_; ++s) {
      const Tolerance& tolerance = pencil_.tolerance[s];
      const Layers modes{&face_modes_[static_cast<std::size_t>(s) * chaos_.modes()].density, conserved_size};
      Pack scale;
      if (chaos_.evaluate_physical(modes, face_points_, tolerance.floor, scale) && cell >= 0) {
        for (int lane = 0; lane < lanes; ++lane)
          pencil_.limited_faces += pencil_.real[cell][lane] && scale[lane] < 1 ? 1 : 0;
      }
      for (int q = 0; q < chaos_.points(); ++q) {
        to_moments(pencil_.samples[q].plasma->species[s], face_points_[q], tolerance.vacuum, moments_at(q)[s]);
      }
      if (flux_.method().pointwise) continue;
      mean_[s].survival = where(moments_at(0)[s].density > 0, mean_[s].survival, 1);
    }
    if (pencil_.has_current) find_face_current(cell);
    for (int q = 0; q < chaos_.points(); ++q) {
      const Sample& sample = pencil_.samples[q];
      flux_.balance(sample, moments_at(q), dt_, pencil_.workspace);
      if (pencil_.has_current) shield(*sample.plasma, moments_at(q), current_[q]);
      if (flux_.method().pointwise) sample.collisions->frequencies(moments_at(q), frequency_at(q));
    }
  }

  void find_face_current(int cell) {
    Scratch scratch(pencil_.workspace);
    const std::span<Pack> modes = scratch.take(chaos_.modes());
    const int row = plasma_.distribution_size() + pencil_.axis;
    for (int mode = 0; mode < chaos_.modes(); ++mode)
      modes[mode] = 0.5 * (pencil_.batch[cell][mode][row] + pencil_.batch[cell + 1][mode][row]);
    chaos_.evaluate({modes.data(), 1}, {current_.data(), 1}, 1);
  }

  /// Upwinding lets each species diffuse at its own thermal speed, which separates charge. On cells wider than a Debye
  /// length the electric force would stop that at once, but the mesh cannot represent it. So it acts here, as an
  /// impulse that brings the current at the face to that of its two cells. The two differ at second order where the
  /// flow is smooth.
  void shield(const Plasma& plasma, std::span<Moments> face, const Pack& current) const {
    Pack excess = -current, mobility = 0, shielding = 0;
    for (int s = 0; s < species_; ++s) {
      const Species& species = plasma.species[s];
      const Pack charge = species.charge * face[s].density;
      excess += charge * face[s].velocity[pencil_.axis];
      mobility += species.charge / species.mass * charge;
      shielding += species.charge * charge / face[s].temperature;
    }

    const double cell = plasma.mesh.axis[pencil_.axis].spacing() / (plasma.debye_length * plasma.gyroradius);
    shielding *= cell * cell;  // the cell's width in Debye lengths, squared
    const Pack impulse = where(mobility > 0, excess * shielding / ((shielding + 1) * mobility), 0);
    for (int s = 0; s < species_; ++s)
      face[s].velocity[pencil_.axis] -= plasma.species[s].charge / plasma.species[s].mass * impulse;
  }

  /// The next face reads `upcoming` for the first time.
  void relax_face(int s, Layers upcoming) {
    const Layers face = faces_[0] + plasma_.species[s].offset;
    const int size = plasma_.species[s].grid.size();
    const bool pointwise = flux_.method().pointwise, transformed = !chaos_.deterministic();
    const Layers points = transformed ? points_ : face;
    if (transformed && pointwise) chaos_.evaluate(face, points, size);
    for (int q = 0; q < chaos_.points(); ++q) {
      prefetch_part(upcoming.first, upcoming.stride * chaos_.modes(), s * chaos_.points() + q,
                    species_ * chaos_.points());
      const Pack survival = pointwise     ? flux_.weights(frequency_at(q)[s] * dt_).survival
                            : transformed ? 0
                                          : mean_[s].survival;
      relax(pencil_.samples[q].plasma->species[s], moments_at(q)[s], survival, Distribution(points[q], size),
            pencil_.workspace);
    }
    if (!transformed) return;
    if (pointwise) return chaos_.project(points, face, size);
    chaos_.blend(points, face, size, mean_[s].survival);
  }

  const KineticFlux& flux_;
  const Plasma& plasma_;
  Pencil& pencil_;
  const Chaos& chaos_;
  double dt_;
  int species_;
  bool collisional_;
  Scratch scratch_;
  std::array<Layers, 2> faces_;  // the older, which the new face replaces, and the newer
  Layers points_;
  std::span<KineticFlux::Weights> mean_;
  std::span<Conserved> face_modes_, face_points_, cell_mean_;
  std::span<Moments> moments_;
  std::span<Pack> frequency_, current_;
};

}  // namespace

double crossing_time(const Mesh& mesh, const VelocityGrid& grid, int axis) {
  const Axis& v = grid.axis(axis);
  return mesh.axis[axis].spacing() / std::max(std::abs(v.centre(0)), std::abs(v.centre(v.cells - 1)));
}

double crossing_time(const Plasma& plasma, int axis) {
  double shortest = HUGE_VAL;
  for (const Species& species : plasma.species)
    shortest = std::min(shortest, crossing_time(plasma.mesh, species.grid, axis));
  return shortest;
}

double KineticFlux::stable_step(const StepRequest& request) const {
  return request.cfl * std::min(crossing_time(plasma_, 0), crossing_time(plasma_, plasma_.mesh.dimensions - 1));
}

void KineticFlux::advance(Pencil& pencil, double dt) const { Sweep(*this, plasma_, pencil, dt).run(); }

}  // namespace skp
