#include "solver/drive.hpp"

#include "sdk/algebra.hpp"
#include "skp/vector_target.hpp"
#include "solver/fluid_points.hpp"
#include "solver/forces.hpp"

namespace skp {

Drive::Drive(const Model& model, const Subdomain& local) : model_(model), local_(local) {
  if (!model.has_current() && !any_friction(model)) return;
  array_ = {nullptr, 1, 3 * model.chaos().points() * (model.plasma().species_count() + 1), local.batches()};
  values_ = Buffer<Pack>(array_.batch_size() * array_.batches);
  array_.first = values_.data();
}

void Drive::measure(const State& state, const Member& member, double dt, Team& team) {
  team.for_each(local_.batches(), [&](int batch, Team::Worker& worker) {
    vectorized([&] {
      auto g = of(batch).begin();
      try {
        const FluidPoints before(model_, member, local_, state.staged, batch, worker.workspace);
        const FluidPoints after(model_, member, local_, state.now, batch, worker.workspace);
        for (int q = 0; q < model_.chaos().points(); ++q) {
          for (int s = 0; s < model_.plasma().species_count(); ++s) {
            // A cell that one step fills or empties is in no balance, and its change of velocity is no rate.
            const Moments &from = before.moments(q)[s], &to = after.moments(q)[s];
            const Pack steady = fade(max(from.density, to.density) / min(from.density, to.density), 2, 4);
            *g++ = steady * (1 / dt) * (to.velocity - from.velocity);
          }
          *g++ = (model_.has_current() ? 1 / dt : 0) * (after.fields(q).electric - before.fields(q).electric);
        }
      } catch (const CellFailure&) {  // If this state is kept, the next local step reports it.
        std::ranges::fill(of(batch), Vector{});
      }
    });
  });
}

}  // namespace skp
