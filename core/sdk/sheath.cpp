#include "sdk/sheath.hpp"

#include "sdk/layers.hpp"

namespace skp {

void hold_back(const Pencil& pencil, std::span<const Sheath> sheaths, Layers face) {
  const Chaos& chaos = pencil.chaos;
  const int size = pencil.fluid.end_of_f(*pencil.samples[0].plasma);
  Scratch scratch(pencil.workspace);
  const bool transformed = !chaos.deterministic();
  const Layers points = transformed ? Layers{scratch.take(padded(size) * chaos.points()).data(), padded(size)} : face;
  if (transformed) chaos.evaluate(face, points, size);

  for (int q = 0; q < chaos.points(); ++q) {
    const Plasma& plasma = *pencil.samples[q].plasma;
    const auto for_kinetic_species = [&](const auto& act) {
      for (int s = 0; s < plasma.species_count(); ++s) {
        if (!pencil.fluid.has(s)) act(plasma.species[s], points[q] + pencil.fluid.offset(plasma, s));
      }
    };
    Pack forward = 0, backward = 0;  // the currents of the particles that carry one each way
    for_kinetic_species([&](const Species& species, const Pack* f) {
      for (int k = 0; k < species.grid.points(); ++k) {
        const double carried = species.charge * species.grid.velocity(pencil.axis)[k] * species.grid.cell_volume();
        (carried > 0 ? forward : backward) += std::abs(carried) * f[k];
      }
    });
    const Pack excess = sheaths[q].strength * (forward - backward - sheaths[q].current);
    const auto passing = [](const Pack& held, const Pack& all) {
      return where(min(held, all) > 0, 1 - min(held / all, 1), 1);
    };
    const std::array passes{passing(-excess, backward), passing(excess, forward)};
    for_kinetic_species([&](const Species& species, Pack* f) {
      for (int k = 0; k < species.grid.size(); ++k) {
        const double carried = species.charge * species.grid.velocity(pencil.axis)[k % species.grid.points()];
        if (carried != 0) f[k] *= passes[carried > 0 ? 1 : 0];
      }
    });
  }
  if (transformed) chaos.project(points, face, size);
}

}  // namespace skp
