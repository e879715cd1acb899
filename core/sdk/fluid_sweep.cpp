// KineticFlux on the fluid path. It shares the edges, the Riemann problem, friction and the field's impulse with the
// sweep of f, and only takes the integrals over velocity in closed form.
#include "sdk/collisions_at.hpp"
#include "sdk/face.hpp"
#include "sdk/kernels/gas_flux.hpp"
#include "sdk/layers.hpp"
#include "sdk/pencil_fluid.hpp"

namespace skp {
namespace {

class FluidSweep {
 public:
  FluidSweep(const KineticFlux& flux, Pencil& pencil, double dt)
      : flux_(flux),
        pencil_(pencil),
        chaos_(pencil.chaos),
        rows_(pencil.fluid),
        dt_(dt),
        spacing_(flux.plasma().mesh.axis[pencil.axis].spacing()),
        species_(flux.plasma().species.size()),
        scratch_(pencil.workspace),
        cells_(pencil, dt, true, scratch_),
        gases_(scratch_.take<FaceGas>(species_)),
        diffusion_(scratch_.take<Diffusion>(species_)),
        at_points_(scratch_.take<Conserved>(species_ * chaos_.points())) {
    for (std::span<Conserved>& face : faces_) face = scratch_.take<Conserved>(species_ * chaos_.modes());
  }

  bool run() {
    for (int cell = -2; cell <= 0; ++cell) cells_.enter(cell);
    for (int cell = -1; cell < pencil_.cells; ++cell) {
      cells_.enter(cell + 2);
      std::swap(faces_[0], faces_[1]);
      if (!cross(cell)) return false;
      for (Gate& gate : pencil_.gates) {
        if (gate.face == cell + 1) fill(gate);
      }
      if (cell < 0) continue;
      update(cell);
      if (rows_.size() > conserved_size) leave_slopes(cell);
    }
    return true;
  }

 private:
  Layers by_layer(std::span<Conserved> all) const { return {as_layers(all).first, species_ * conserved_size}; }
  Layers rows_of(Layers batch, std::size_t species) const { return batch + species * rows_.size(); }

  /// Finds what crosses the face after a cell.
  bool cross(int cell) {
    Scratch scratch(pencil_.workspace);
    const std::span<const Surroundings> around = cells_.surroundings(cell, scratch);
    const std::span<const Pack> across = rows_.dimensions == 2 ? slopes_across(cell, scratch) : std::span<Pack>();
    const std::span<Conserved> all = chaos_.deterministic() ? faces_[1] : at_points_;
    unsigned thin = 0;
    for (int q = 0; q < chaos_.points(); ++q) {
      const CollisionsAt collisions(pencil_.samples[q].collisions, [&] { return pencil_.place(cell + 0.5); });
      const Sample sample{pencil_.samples[q].plasma, collisions.get()};
      const TransportRates rates = collisions->transport_rates();
      const auto of = [&](std::size_t s) {
        return GasFace{sample.plasma->species[s], pencil_.axis, dt_, spacing_, around[q].left.edges[s],
                       around[q].right.edges[s]};
      };
      Conserved* flux = &all[q * species_];
      Face face(flux_, pencil_, sample, dt_, gases_);
      face.find_equilibrium(around[q], {});
      for (std::size_t s = 0; s < species_; ++s) thin |= stream_halves(of(s), rates, gases_[s], flux[s], diffusion_[s]);
      face.settle(around[q]);
      for (std::size_t s = 0; s < species_; ++s)
        complete_flux(of(s), gases_[s], diffusion_[s], across.empty() ? nullptr : &across[2 * (q * species_ + s)],
                      flux[s]);
    }
    if (!chaos_.deterministic())
      chaos_.project(by_layer(all), by_layer(faces_[1]), static_cast<int>(species_) * conserved_size);
    for (int lane = 0; lane < lanes && thin != 0; ++lane) {
      if ((thin >> lane & 1U) != 0 && pencil_.real[std::max(cell, 0)][lane]) return false;
    }
    return true;
  }

  /// The mean of the two cells' rows, by point and species.
  std::span<Pack> slopes_across(int cell, Scratch& scratch) const {
    const std::size_t size = 2 * species_;
    const std::span<Pack> modes = scratch.take(size * chaos_.modes());
    for (int mode = 0; mode < chaos_.modes(); ++mode) {
      for (std::size_t k = 0; k < size; ++k) {
        const std::size_t row = k / 2 * rows_.size() + FluidRows::strain + k % 2;
        modes[mode * size + k] = 0.5 * (pencil_.batch[cell][mode][row] + pencil_.batch[cell + 1][mode][row]);
      }
    }
    if (chaos_.deterministic()) return modes;
    const std::span<Pack> points = scratch.take(size * chaos_.points());
    chaos_.evaluate({modes.data(), size}, {points.data(), size}, static_cast<int>(size));
    return points;
  }

  void fill(Gate& gate) const {
    for (int mode = 0; mode < chaos_.modes(); ++mode) {
      std::fill_n(gate.crossed[mode], species_ * rows_.size(), 0.0);
      for (std::size_t s = 0; s < species_; ++s)
        std::copy_n(by_layer(faces_[1])[mode] + s * conserved_size, conserved_size, rows_of(gate.crossed, s)[mode]);
    }
    gate.filled = true;
  }

  void update(int cell) const {
    const Pack *in = as_layers(faces_[0]).first, *out = as_layers(faces_[1]).first;
    for (int mode = 0; mode < chaos_.modes(); ++mode) {
      for (std::size_t s = 0; s < species_; ++s) {
        Pack* values = rows_of(pencil_.batch[cell], s)[mode];
        for (int k = 0; k < conserved_size; ++k) values[k] += *in++ - *out++;
      }
    }
  }

  /// Central differences, for the other sweep and for the output.
  void leave_slopes(int cell) const {
    Scratch scratch(pencil_.workspace);
    const std::span<std::array<Pack, 4>> points = scratch.take<std::array<Pack, 4>>(chaos_.points());
    const Layers slopes = as_layers(points);
    const double per_length = 0.5 / spacing_;
    for (std::size_t s = 0; s < species_; ++s) {
      for (int q = 0; q < chaos_.points(); ++q) {
        const Moments &below = cells_.moments(cell - 1, q)[s], &above = cells_.moments(cell + 1, q)[s];
        for (int k = 0; k < (rows_.has_slopes ? 3 : 2); ++k)
          points[q][k] = per_length * (above.velocity[k] - below.velocity[k]);
        if (rows_.has_slopes) points[q][3] = per_length * (above.temperature - below.temperature);
      }
      const Layers own = rows_of(pencil_.batch[cell], s);
      if (rows_.has_slopes) chaos_.project(slopes, own + rows_.slopes(pencil_.axis), 4);
      if (rows_.dimensions == 1) continue;
      chaos_.project(slopes + pencil_.axis, own + FluidRows::strain, 1);
      chaos_.project(slopes + (1 - pencil_.axis), own + FluidRows::shear, 1);
    }
  }

  const KineticFlux& flux_;
  Pencil& pencil_;
  const Chaos& chaos_;
  FluidRows rows_;
  double dt_;
  double spacing_;
  std::size_t species_;
  Scratch scratch_;
  PencilFluid cells_;
  std::span<FaceGas> gases_;
  std::span<Diffusion> diffusion_;
  std::span<Conserved> at_points_;             // by point, then species
  std::array<std::span<Conserved>, 2> faces_;  // before and after a cell: by mode, then species
};

}  // namespace

bool KineticFlux::advance_fluid(Pencil& pencil, double dt) const {
  return method_.riemann && FluidSweep(*this, pencil, dt).run();
}

}  // namespace skp
