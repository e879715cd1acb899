#include "skp/kinetic_flux.hpp"

#include <algorithm>

#include "kernels/reshape.hpp"
#include "kernels/upwind.hpp"
#include "sdk/face.hpp"
#include "sdk/friction.hpp"
#include "sdk/layers.hpp"
#include "sdk/pencil_fluid.hpp"
#include "support/prefetch.hpp"

namespace skp {
namespace {

/// The waves of a mixture cannot be told without knowing the friction in it.
bool solves_riemann(const KineticFlux& flux, const Pencil& pencil) {
  return flux.method().riemann && std::ranges::all_of(pencil.samples, [](const Sample& sample) {
           return sample.collisions != nullptr &&
                  (!sample.collisions->couples_species() || declares_friction(sample.collisions));
         });
}

/// Walks along a pencil face by face: f streams freely to a face, and is then brought to what Face asks for. Each cell
/// is updated two faces later, once its old value has served.
class Sweep {
 public:
  Sweep(const KineticFlux& flux, Pencil& pencil, double dt)
      : flux_(flux),
        plasma_(flux.plasma()),
        pencil_(pencil),
        chaos_(pencil.chaos),
        dt_(dt),
        species_(plasma_.species_count()),
        collisional_(pencil.samples[0].collisions != nullptr),
        riemann_(solves_riemann(flux, pencil)),
        scratch_(pencil.workspace),
        fluid_(pencil, dt, riemann_, scratch_),
        lead_(scratch_.take(species_)),
        mean_frequency_(scratch_.take(species_)),
        gases_(scratch_.take<FaceGas>(static_cast<std::size_t>(species_) * chaos_.points())),
        sheaths_(scratch_.take<Sheath>(chaos_.points())) {
    const std::size_t stride = padded(plasma_.distribution_size());
    for (Layers& face : faces_) face = {scratch_.take(stride * chaos_.modes()).data(), stride};
    std::fill(lead_.begin(), lead_.end(), flux.weights(0).lead);
  }

  void run() {
    const bool settles = collisional_ || pencil_.quasineutral;
    for (int cell = -2; cell <= 0 && settles; ++cell) fluid_.enter(cell);
    for (int cell = -1; cell <= pencil_.cells; ++cell) {
      const bool has_face = cell < pencil_.cells;
      if (settles && has_face) fluid_.enter(cell + 2);
      if (collisional_ && has_face) weigh_mean_state(cell);
      stream(cell, has_face);
      if (settles && has_face) {
        for (int s = 0; s < species_; ++s) find_free_moments(cell, s);
        settle(cell);
        for (int s = 0; s < species_; ++s) reshape(s, pencil_.batch[std::min(cell + 3, pencil_.cells)]);
        keep_positive(cell);
      }
      std::swap(faces_[0], faces_[1]);
    }
  }

 private:
  std::span<FaceGas> gases_at(int point) const {
    return gases_.subspan(static_cast<std::size_t>(point) * species_, species_);
  }

  /// The coefficients stream together, so the lead is that of the mean state, with the physics of the middle point.
  void weigh_mean_state(int cell) {
    const Sample& sample = pencil_.samples[chaos_.points() / 2];
    Scratch scratch(pencil_.workspace);
    const std::span<Moments> mean = scratch.take<Moments>(species_);
    for (int s = 0; s < species_; ++s)
      to_moments(sample.plasma->species[s], fluid_.mean_at_face(cell, s), pencil_.tolerance[s].vacuum, mean[s]);
    sample.collisions->frequencies(mean, mean_frequency_);
    for (int s = 0; s < species_; ++s) lead_[s] = flux_.weights(mean_frequency_[s] * dt_).lead;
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
        upwind(species.grid, job, flux_.method().limiter, lead_[s]);
      }
    }
  }

  void find_free_moments(int cell, int s) {
    Scratch scratch(pencil_.workspace);
    const std::span<Conserved> modes = scratch.take<Conserved>(chaos_.modes()),
                               points = scratch.take<Conserved>(chaos_.points());
    for (int mode = 0; mode < chaos_.modes(); ++mode)
      modes[mode] = conserved_moments(plasma_.species[s].grid, distribution_of(plasma_.species[s], faces_[0][mode]));
    const Tolerance& tolerance = pencil_.tolerance[s];
    Pack scale;
    if (chaos_.evaluate_physical(as_layers(modes), points, tolerance.floor, scale) && cell >= 0) {
      for (int lane = 0; lane < lanes; ++lane)
        pencil_.limited_faces += pencil_.real[cell][lane] && scale[lane] < 1 ? 1 : 0;
    }
    for (int q = 0; q < chaos_.points(); ++q)
      to_moments(pencil_.samples[q].plasma->species[s], points[q], tolerance.vacuum, gases_at(q)[s].free);
  }

  void settle(int cell) {
    Scratch scratch(pencil_.workspace);
    const std::span<const Surroundings> around = fluid_.surroundings(cell, scratch);
    for (int q = 0; q < chaos_.points(); ++q) {
      sheaths_[q] = Face(flux_, pencil_, pencil_.samples[q], dt_, gases_at(q))
                        .settle(around[q], flux_.method().pointwise ? std::span<Pack>() : mean_frequency_);
    }
  }

  /// The next face reads `upcoming` for the first time.
  void reshape(int s, Layers upcoming) {
    const Layers face = faces_[0] + plasma_.species[s].offset;
    const int size = plasma_.species[s].grid.size(), axis = pencil_.axis;
    Scratch scratch(pencil_.workspace);
    const bool transformed = !chaos_.deterministic();
    const Layers points =
        transformed ? Layers{scratch.take(padded(size) * chaos_.points()).data(), padded(size)} : face;
    if (transformed) chaos_.evaluate(face, points, size);
    for (int q = 0; q < chaos_.points(); ++q) {
      prefetch_part(upcoming.first, upcoming.stride * chaos_.modes(), s * chaos_.points() + q,
                    species_ * chaos_.points());
      const Species& species = pencil_.samples[q].plasma->species[s];
      const FaceGas& gas = gases_at(q)[s];
      const Distribution f(points[q], size);
      if (any(abs(gas.nudge) > 0)) nudge(species.grid, axis, gas.nudge, f);
      if (collisional_) collide(species, gas, f);
      for (int k = 0, end = any(abs(gas.scale - 1) > 0) ? size : 0; k < end; ++k) f[k] *= gas.scale;
    }
    if (transformed) chaos_.project(points, face, size);
  }

  void collide(const Species& species, const FaceGas& gas, Distribution f) const {
    const int axis = pencil_.axis;
    const Pack heat_share = gas.heat_survival - gas.survival;
    const bool own_heat_rate = any(abs(heat_share) > 0);
    const Pack heat_flux = own_heat_rate ? third_moment(species.grid, gas.free.velocity, f.data(), axis) : 0;
    relax(species, gas.equilibrium, gas.survival, f, pencil_.workspace);
    if (own_heat_rate) add_third_moment(species, gas.equilibrium, axis, heat_share * heat_flux, f);
  }

  /// Free streaming keeps f non-negative, but a face's Maxwellian may take particles that a much thinner cell does not
  /// have. That is harmless if it solves the Riemann problem and collisions erase f, unless its pressure overwhelms
  /// that cell.
  void keep_positive(int cell) {
    constexpr double steep = 3, erased = 0.02;
    Pack anywhere = 0;
    for (int s = 0; s < species_; ++s) {
      Pack survival = riemann_ ? 0 : 1;
      for (int q = 0; q < chaos_.points(); ++q) survival = max(survival, gases_at(q)[s].survival);
      const Pack guarded = where(((survival > erased) & fluid_.varies_by(steep, s)) | fluid_.kicks_hard(cell, s), 1, 0);
      if (!any(guarded > 0)) continue;
      const Species& species = plasma_.species[s];
      limit_outflow(species.grid, pencil_.axis, dt_ / plasma_.mesh.axis[pencil_.axis].spacing(), guarded,
                    pencil_.batch[cell] + species.offset, pencil_.batch[cell + 1] + species.offset,
                    faces_[0] + species.offset, chaos_.modes());
      anywhere = max(anywhere, guarded);
    }
    if (!any(anywhere > 0)) return;
    // Limiting has let electrons run ahead of the ions, and at such a face a nudge falls short.
    bool shielded = false;
    for (Sheath& sheath : sheaths_) {
      sheath.strength *= anywhere;
      shielded = shielded || any(sheath.strength > 0);
    }
    if (shielded) hold_back(pencil_, sheaths_, faces_[0]);
  }

  const KineticFlux& flux_;
  const Plasma& plasma_;
  Pencil& pencil_;
  const Chaos& chaos_;
  double dt_;
  int species_;
  bool collisional_;
  bool riemann_;
  Scratch scratch_;
  PencilFluid fluid_;
  std::span<Pack> lead_, mean_frequency_;  // by species
  std::span<FaceGas> gases_;               // by point, then species
  std::span<Sheath> sheaths_;              // by point
  std::array<Layers, 2> faces_;            // the older, which the new face replaces, and the newer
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

void KineticFlux::advance(Pencil& pencil, double dt) const { Sweep(*this, pencil, dt).run(); }

}  // namespace skp
