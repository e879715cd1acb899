#include "solver/dissipation.hpp"

#include "sdk/algebra.hpp"
#include "sdk/collisions_at.hpp"
#include "skp/vector_target.hpp"
#include "solver/forces.hpp"

namespace skp {

void return_as_heat(const Physics& physics, std::span<const Tolerance> tolerance, const Pack& dissipated,
                    const SpaceTime& at, double dt, std::span<Conserved> mean, Workspace& workspace) {
  vectorized([&] {
    const Plasma& plasma = physics.plasma;
    Scratch scratch(workspace);
    const std::span<Moments> moments = scratch.take<Moments>(mean.size());
    const std::span<Pack> frequency = scratch.take(mean.size()), capacity = scratch.take(mean.size());
    for (int s = 0; s < plasma.species_count(); ++s)
      to_moments(plasma.species[s], mean[s], tolerance[s].vacuum, moments[s]);
    CollisionsAt(physics.collisions.get(), [&] { return at; })->frequencies(moments, frequency);

    Pack thermal = 1e-300;
    for (int s = 0; s < plasma.species_count(); ++s) {
      const Species& species = plasma.species[s];
      if (species.charge == 0) continue;
      const Pack own = 0.5 * species.grid.dof() * moments[s].density * moments[s].temperature;
      capacity[s] = own * (1 - fade(frequency[s] * dt, 1, 4));
      thermal += own;
    }
    const double cell = std::min(plasma.mesh.axis[0].spacing(), plasma.mesh.axis[plasma.mesh.dimensions - 1].spacing());
    const Pack opaque =
        1 - fade(cell / plasma.light_speed.value_or(1) * sqrt(plasma_frequency_squared(plasma, moments)), 0.5, 2);
    // The dissipation is known only up to a flux between neighbours, which must not swamp a cold plasma.
    constexpr double most = 0.1;
    const Pack warming = 0.5 * plasma.debye_length * plasma.debye_length * opaque * dissipated / thermal;
    for (int s = 0; s < plasma.species_count(); ++s) {
      if (plasma.species[s].charge != 0)
        mean[s].energy += 2 / plasma.species[s].mass * capacity[s] * min(max(warming, -most), most);
    }
  });
}

}  // namespace skp
