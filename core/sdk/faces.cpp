#include "sdk/faces.hpp"

#include "sdk/collisions_at.hpp"
#include "sdk/friction.hpp"
#include "sdk/kernels/face_state.hpp"
#include "sdk/kernels/gas_flux.hpp"
#include "sdk/kernels/impulse.hpp"
#include "sdk/kernels/riemann.hpp"
#include "skp/vector_target.hpp"

namespace skp {

Faces::Faces(const KineticFlux& flux, const Pencil& pencil, const PencilFluid& cells, double dt, bool riemann,
             int at_once, Scratch& scratch)
    : flux_(flux),
      pencil_(pencil),
      chaos_(pencil.chaos),
      cells_(cells),
      dt_(dt),
      riemann_(riemann),
      species_(flux.plasma().species_count()),
      fluids_(cells.sizes().carried / carried_size(pencil.fluid)),
      records_(scratch.take(cells.stride() * at_once * chaos_.points()).data()),
      carried_(scratch.take(cells.sizes().carried * (at_once + 1) * chaos_.modes())) {}

template <class Act>
void Faces::for_records(int first, int point, const Run& run, Act&& act) const {
  const int points = chaos_.points(), step = static_cast<int>(run.stride / cells_.stride());
  const CollisionModel* model = pencil_.samples[point].collisions;
  const bool by_place = model != nullptr && (model->varies() || model->has_background());
  for (int k = 0, face = 0, q = point; k < run.count; ++k) {
    const CollisionsAt here(by_place ? model : nullptr, [&] { return pencil_.place(first + face + 0.5); });
    act(first + face, q, at(face, q), by_place ? here.get() : model);
    if (q += step; q >= points) q -= points, ++face;
  }
}

void Faces::settle(int first, int count) {
  cells_.for_runs(count, [&](int q, const Run& run) {
    settle_run(
        first, q,
        {*pencil_.samples[q].plasma, pencil_.axis, dt_, run, at(0, q), cells_.at(first, q), cells_.at(first + 1, q)});
  });
  if (fluids_ > 0) update_fluids(first, count);
}

void Faces::settle_run(int first, int point, const FaceRun& faces) {
  const CellRecord below = cells_.at(first - 1, point);
  const int current_row = pencil_.has_current ? static_cast<int>(cells_.first_row(species_)) + pencil_.axis : -1;
  if (pencil_.has_current || pencil_.quasineutral)
    find_currents(faces, below, cells_.at(first + 2, point), pencil_.quasineutral, current_row);
  find_equilibria(first, point, faces);

  const auto for_fluids = [&](const auto& act) {
    Pack* own = faces.face.carried.data();
    for (int s = 0; s < species_; ++s) {
      if (!pencil_.fluid.has(s)) continue;
      act(GasFace{faces, s, pencil_.fluid, cells_.first_row(s), own});
      own += carried_size(pencil_.fluid);
    }
  };
  bool thin = false;
  for_fluids([&](const GasFace& gas) {
    thin = stream_halves(gas, pencil_.samples[point].collisions->transport_rates()) || thin;
  });
  if (thin) {
    for_records(first, point, faces.run, [&](int cell, int, const FaceRecord& face, const CollisionModel*) {
      const Mask counts = pencil_.real[std::max(cell, 0)] | pencil_.real[std::min(cell + 1, pencil_.cells - 1)];
      met_thin_gas_ = met_thin_gas_ || any((face.value[FaceRecord::thin] > 0) & counts);
    });
  }
  apply_forces(first, point, faces);
  for_fluids([&](const GasFace& gas) { complete_flux(gas, below); });
}

void Faces::find_equilibria(int first, int point, const FaceRun& faces) const {
  if (riemann_) meet(faces, pencil_.has_current);
  const CollisionModel* model = pencil_.samples[point].collisions;
  const TransportRates rates = model != nullptr ? model->transport_rates() : TransportRates{};
  for_records(first, point, faces.run, [&](int, int, const FaceRecord& face, const CollisionModel* collisions) {
    for (int s = 0; s < species_ && !riemann_; ++s) face.equilibria[s] = face.gases[s].free;
    if (collisions == nullptr) std::ranges::fill(face.frequency, 0.0);
    if (collisions != nullptr && flux_.method().pointwise) collisions->frequencies(face.equilibria, face.frequency);
  });
  vectorized([&] {
    for_records(first, point, faces.run, [&](int, int, const FaceRecord& face, const CollisionModel*) {
      for (int s = 0; s < species_; ++s) {
        FaceGas& gas = face.gases[s];
        const auto [lead, survival] =
            model != nullptr ? flux_.weights(rates.stress * dt_ * face.frequency[s]) : KineticFlux::Weights{0, 1};
        gas.lead = lead;
        gas.survival = survival;
        gas.heat_survival = rates.heat_flux == rates.stress
                                ? survival
                                : flux_.weights(rates.heat_flux * dt_ * face.frequency[s]).survival;
      }
    });
  });
  bound_survivals(faces, riemann_);
}

void Faces::apply_forces(int first, int point, const FaceRun& faces) const {
  const Sample& sample = pencil_.samples[point];
  const bool declared = declares_friction(sample.collisions);
  const bool friction = sample.collisions != nullptr && (sample.collisions->has_background() || (riemann_ && declared));
  if (sample.collisions != nullptr && !(friction && declared)) {
    for_records(first, point, faces.run, [&](int, int, const FaceRecord& face, const CollisionModel* collisions) {
      flux_.balance({sample.plasma, collisions}, face.equilibria, dt_, pencil_.workspace);
    });
  }
  mix_gases(faces);
  if (!friction && !pencil_.has_current && !pencil_.quasineutral) return;

  // The cells' own current is the streaming alone, on which friction then acts. Ampère's has that in it.
  if (pencil_.quasineutral) shield_faces(faces, {true, false, riemann_});
  if (friction) for_records(first, point, faces.run, [&](const auto&... one) { find_slips(one...); });
  if (pencil_.has_current) shield_faces(faces, {pencil_.quasineutral, true, riemann_});
  share_out_changes(faces, pencil_.fluid.species);
}

/// Streaming feeds a slip between species in kicks, so halfway through one it is too large, as Friction::survival says.
/// The slip that the field sustains is fed steadily, and adding lag(Z) F dt first leaves it as it is.
void Faces::find_slips(int cell, int point, const FaceRecord& face, const CollisionModel* collisions) const {
  const Plasma& plasma = *pencil_.samples[point].plasma;
  Scratch scratch(pencil_.workspace);
  const Friction friction(plasma, collisions, face.equilibria, scratch);
  const std::span<FaceGas> gases = face.gases;
  const std::span<Pack> fed = scratch.take(species_);
  for (int s = 0; s < species_; ++s) fed[s] = gases[s].velocity + gases[s].change;
  if (pencil_.has_acceleration) {
    const std::span<const Pack> left = cells_.at(cell, point).rows, right = cells_.at(cell + 1, point).rows;
    const auto acceleration = [&](int r) {
      const std::size_t row = cells_.first_row(species_) + ((1 + r) * plasma.mesh.dimensions + pencil_.axis);
      return 0.5 * (left[row] + right[row]);
    };
    const Friction::Map lag = friction.map(Friction::lag, 0, dt_, scratch);
    for (int s = 0; s < species_; ++s) fed[s] += dt_ * lag(s, acceleration);
  }
  const Friction::Map survival = friction.map(Friction::survival, 1, dt_, scratch);
  for (int s = 0; s < species_; ++s) gases[s].change = survival(s, [&](int r) { return fed[r]; }) - gases[s].velocity;
}

Layers Faces::carried(int face) const {
  const std::size_t size = cells_.sizes().carried;
  return {&carried_[size * chaos_.modes() * (face + 1)], size};
}

void Faces::update_fluids(int first, int count) const {
  const std::size_t size = cells_.sizes().carried, first_fluid = pencil_.fluid.end_of_f(flux_.plasma());
  for (int face = 0; face < count; ++face) {
    chaos_.project({at(face, 0).carried.data(), cells_.stride()}, carried(face), static_cast<int>(size));
    for (int mode = 0; mode < chaos_.modes() && first + face >= 0; ++mode)
      update_rows(pencil_.fluid, pencil_.axis, fluids_, carried(face - 1)[mode], carried(face)[mode],
                  pencil_.batch[first + face][mode] + first_fluid);
  }
  std::copy_n(carried(count - 1).first, size * chaos_.modes(), carried(-1).first);
}

void Faces::fill(const Gate& gate, int face) const {
  const FluidRows& rows = pencil_.fluid;
  for (int mode = 0; mode < chaos_.modes(); ++mode) {
    for (std::size_t fluid = 0; fluid < fluids_; ++fluid) {
      Pack* own = gate.crossed[mode] + rows.end_of_f(flux_.plasma()) + fluid * rows.size();
      std::fill_n(own, rows.size(), 0.0);
      std::copy_n(carried(face)[mode] + fluid * carried_size(rows), conserved_size, own);
    }
  }
}

}  // namespace skp
