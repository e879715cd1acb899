#include "skp/kinetic_flux.hpp"

#include <algorithm>

#include "sdk/collisions_at.hpp"
#include "sdk/faces.hpp"
#include "sdk/friction.hpp"
#include "sdk/kernels/reshape.hpp"
#include "sdk/kernels/upwind.hpp"
#include "sdk/layers.hpp"
#include "sdk/prefetch.hpp"
#include "sdk/sheath.hpp"

namespace skp {
namespace {

/// The waves of a mixture cannot be told without knowing the friction in it.
bool solves_riemann(const KineticFlux& flux, const Pencil& pencil) {
  return flux.method().riemann && std::ranges::all_of(pencil.samples, [](const Sample& sample) {
           return sample.collisions != nullptr &&
                  (!sample.collisions->couples_species() || declares_friction(sample.collisions));
         });
}

std::span<const int> kinetic_species(const Pencil& pencil, Scratch& scratch) {
  const std::span<int> list = scratch.take<int>(pencil.samples[0].plasma->species.size());
  std::size_t count = 0;
  for (int s = 0; s < std::ssize(list); ++s) {
    if (!pencil.fluid.has(s)) list[count++] = s;
  }
  return list.first(count);
}

/// The kernels are fastest on about ten records, in pairs. A face's f is too large for more than one.
int faces_at_once(const KineticFlux& flux, const Pencil& pencil, bool has_f) {
  return has_f || !flux.method().pointwise ? 1 : std::max(10 / pencil.chaos.points() / 2 * 2, 1);
}

/// Walks along a pencil face by face: f streams freely to a face, and is then brought to what Faces asks for. Each cell
/// is updated two faces later, once its old value has served.
///
/// Slopes are limited, and weights follow the collisions, so neither is linear in f. Where a face has to visit the
/// quadrature points anyway, or a wall puts kinks into f, it is therefore built there, as each sample would build it.
/// Otherwise the coefficients stream. Species that are fluids need Faces alone.
class Sweep {
 public:
  Sweep(const KineticFlux& flux, Pencil& pencil, double dt)
      : flux_(flux),
        plasma_(flux.plasma()),
        pencil_(pencil),
        chaos_(pencil.chaos),
        dt_(dt),
        species_(plasma_.species_count()),
        size_of_f_(pencil.fluid.end_of_f(plasma_)),
        collisional_(pencil.samples[0].collisions != nullptr),
        riemann_(solves_riemann(flux, pencil)),
        settles_(collisional_ || pencil.quasineutral || (!chaos_.deterministic() && plasma_.mesh.has_wall())),
        transformed_(settles_ && !chaos_.deterministic() && size_of_f_ > 0),
        scratch_(pencil.workspace),
        kinetic_(kinetic_species(pencil, scratch_)),
        at_once_(faces_at_once(flux, pencil, size_of_f_ > 0)),
        fluid_(pencil, dt, riemann_, at_once_, scratch_),
        moments_(flux, pencil, fluid_, dt, riemann_, at_once_, scratch_),
        lead_(scratch_.take(static_cast<std::size_t>(species_) * chaos_.points())) {
    const std::size_t stride = padded(size_of_f_);
    for (Layers& face : faces_) face = {scratch_.take(stride * chaos_.modes()).data(), stride};
    for (Layers& cell : cells_) cell = {scratch_.take(transformed_ ? stride * chaos_.points() : 0).data(), stride};
    if (size_of_f_ > 0) std::fill(lead_.begin(), lead_.end(), flux.weights(0).lead);
  }

  /// Returns false if a fluid was too thin.
  bool run() {
    const auto lead_varies = [&](double collisions) { return flux_.weights(collisions).lead[0] != lead_[0][0]; };
    const bool weighs =
        collisional_ &&
        (!flux_.method().pointwise || (size_of_f_ > 0 && std::ranges::any_of(std::array{0.1, 10.0, 1e6}, lead_varies)));
    for (int cell = -2; cell <= 0 && transformed_; ++cell) evaluate(cell);
    for (int cell = -1, count = 1; cell < pencil_.cells; cell += count) {
      count = std::min(at_once_, pencil_.cells - cell);
      if (settles_) fluid_.reach(cell + count + 1);
      if (transformed_) evaluate(cell + 2);
      if (weighs) weigh(cell);
      stream(cell, true);
      if (settles_) {
        for (const int s : kinetic_) find_free_moments(cell, s);
        moments_.settle(cell, count);
        for (const int s : kinetic_) reshape(s, face_at_points(cell), pencil_.batch[std::min(cell + 3, pencil_.cells)]);
        keep_positive(cell);
      }
      for (Gate& gate : pencil_.gates) {
        if (gate.face > cell && gate.face <= cell + count) fill(gate, gate.face - 1 - cell);
      }
      std::swap(faces_[0], faces_[1]);
    }
    stream(pencil_.cells, false);
    return !moments_.met_thin_gas();
  }

 private:
  template <class Value>
  std::span<Value> at_point(std::span<Value> all, int point) const {
    return all.subspan(static_cast<std::size_t>(point) * species_, species_);
  }
  std::span<FaceGas> gases_at(int point) const { return moments_.at(0, point).gases; }

  Layers cell_at_points(int cell) const { return cells_[(cell + 4) % 4]; }
  /// It takes the place of the cell that no later face needs.
  Layers face_at_points(int cell) const { return transformed_ ? cell_at_points(cell - 1) : faces_[0]; }

  void fill(Gate& gate, int face) const {
    const double dt_over_dx = dt_ / plasma_.mesh.axis[pencil_.axis].spacing();
    for (int mode = 0; mode < chaos_.modes(); ++mode) {
      for (const int s : kinetic_) {
        const Species& species = plasma_.species[s];
        const std::span<const double> v = species.grid.velocity(pencil_.axis);
        std::size_t k = fluid_.offset(s);
        for (int component = 0; component < species.grid.components(); ++component) {
          for (std::size_t j = 0; j < v.size(); ++j, ++k)
            gate.crossed[mode][k] = dt_over_dx * v[j] * faces_[0][mode][k];
        }
      }
    }
    moments_.fill(gate, face);
    gate.filled = true;
  }

  void evaluate(int cell) const { chaos_.evaluate(pencil_.batch[cell], cell_at_points(cell), size_of_f_); }

  void weigh(int cell) {
    Scratch scratch(pencil_.workspace);
    const std::span<Moments> moments = scratch.take<Moments>(species_);
    for (int q = 0; q < chaos_.points(); ++q) {
      const Sample& sample = pencil_.samples[q];
      for (int s = 0; s < species_; ++s)
        to_moments(sample.plasma->species[s], fluid_.at_face(cell, q, s), pencil_.tolerance[s].vacuum, moments[s]);
      const std::span<Pack> frequency = moments_.at(0, q).frequency;
      CollisionsAt(sample.collisions, [&] { return pencil_.place(cell + 0.5); })->frequencies(moments, frequency);
      for (int s = 0; s < species_; ++s) at_point(lead_, q)[s] = flux_.weights(frequency[s] * dt_).lead;
    }
  }

  /// Updates the cell before `cell`, and streams f to the face after it.
  void stream(int cell, bool has_face) {
    const double dt_over_dx = dt_ / plasma_.mesh.axis[pencil_.axis].spacing();
    const Layers* batch = pencil_.batch + cell;
    for (const int s : kinetic_) {
      const Species& species = plasma_.species[s];
      const auto pass = [&](const std::array<Layers, 4>& cells, Layers face, int layer, bool update, bool reconstruct) {
        const auto of = [&](const Layers& layers) { return layers[layer] + fluid_.offset(s); };
        const Upwind job{{of(cells[0]), of(cells[1]), of(cells[2]), of(cells[3])},
                         of(face),
                         update ? of(faces_[1]) : nullptr,
                         dt_over_dx,
                         pencil_.axis,
                         update,
                         reconstruct};
        if (update || reconstruct)
          upwind(species.grid, job, flux_.method().limiter, at_point(lead_, transformed_ ? layer : 0)[s]);
      };
      for (int mode = 0; mode < chaos_.modes(); ++mode)
        pass({batch[-1], batch[0], batch[1], batch[has_face ? 2 : 1]}, faces_[0], mode, cell > 0,
             has_face && !transformed_);
      for (int q = 0; q < chaos_.points() && transformed_; ++q) {
        pass({cell_at_points(cell - 1), cell_at_points(cell), cell_at_points(cell + 1), cell_at_points(cell + 2)},
             face_at_points(cell), q, false, has_face);
      }
    }
  }

  void find_free_moments(int cell, int s) {
    Scratch scratch(pencil_.workspace);
    const std::span<Conserved> points = scratch.take<Conserved>(chaos_.points());
    const VelocityGrid& grid = plasma_.species[s].grid;
    for (int q = 0; q < chaos_.points(); ++q)
      points[q] = conserved_moments(grid, Distribution(face_at_points(cell)[q] + fluid_.offset(s), grid.size()));
    const Tolerance& tolerance = pencil_.tolerance[s];
    const std::span<Pack> pull = scratch.take(chaos_.points());
    if (chaos_.limit_points(points, tolerance.floor, pull) && cell >= 0) {
      Pack scale = 1;
      for (const Pack& factor : pull) scale = min(scale, factor);
      for (int lane = 0; lane < lanes; ++lane)
        pencil_.limited_faces += pencil_.real[cell][lane] && scale[lane] < 1 ? 1 : 0;
    }
    for (int q = 0; q < chaos_.points(); ++q)
      to_moments(pencil_.samples[q].plasma->species[s], points[q], tolerance.vacuum, gases_at(q)[s].free);
  }

  /// The next face reads `upcoming` for the first time.
  void reshape(int s, Layers face, Layers upcoming) {
    const Layers points = face + fluid_.offset(s);
    const int size = plasma_.species[s].grid.size(), axis = pencil_.axis;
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
    if (transformed_) chaos_.project(points, faces_[0] + fluid_.offset(s), size);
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
    for (const int s : kinetic_) {
      Pack survival = riemann_ ? 0 : 1;
      for (int q = 0; q < chaos_.points(); ++q) survival = max(survival, gases_at(q)[s].survival);
      const Pack guarded = where(((survival > erased) & fluid_.varies_by(steep, s)) | fluid_.kicks_hard(cell, s), 1, 0);
      if (!any(guarded > 0)) continue;
      const std::size_t offset = fluid_.offset(s);
      limit_outflow(plasma_.species[s].grid, pencil_.axis, dt_ / plasma_.mesh.axis[pencil_.axis].spacing(), guarded,
                    pencil_.batch[cell] + offset, pencil_.batch[cell + 1] + offset, faces_[0] + offset, chaos_.modes());
      anywhere = max(anywhere, guarded);
    }
    if (kinetic_.empty() || !any(anywhere > 0)) return;
    // Limiting has let electrons run ahead of the ions, and at such a face a nudge falls short.
    bool shielded = false;
    Scratch scratch(pencil_.workspace);
    const std::span<Sheath> sheaths = scratch.take<Sheath>(chaos_.points());
    for (int q = 0; q < chaos_.points(); ++q) {
      Sheath& sheath = sheaths[q] = moments_.at(0, q).sheath[0];
      sheath.strength *= anywhere;
      shielded = shielded || any(sheath.strength > 0);
    }
    if (shielded) hold_back(pencil_, sheaths, faces_[0]);
  }

  const KineticFlux& flux_;
  const Plasma& plasma_;
  Pencil& pencil_;
  const Chaos& chaos_;
  double dt_;
  int species_;
  int size_of_f_;
  bool collisional_;
  bool riemann_;
  bool settles_;
  bool transformed_;
  Scratch scratch_;
  std::span<const int> kinetic_;
  int at_once_;
  PencilFluid fluid_;
  Faces moments_;                // at the faces
  std::span<Pack> lead_;         // by point, then species
  std::array<Layers, 4> cells_;  // at the points, if `transformed_`
  std::array<Layers, 2> faces_;  // the older, which the new face replaces, and the newer
};

}  // namespace

double KineticFlux::stable_step(const StepRequest& request) const {
  return request.cfl * std::min(crossing_time(plasma_, 0), crossing_time(plasma_, plasma_.mesh.dimensions - 1));
}

void KineticFlux::advance(Pencil& pencil, double dt) const { Sweep(*this, pencil, dt).run(); }

bool KineticFlux::advance_fluid(Pencil& pencil, double dt) const { return Sweep(*this, pencil, dt).run(); }

}  // namespace skp
