#include "run/problem.hpp"

namespace skp {

Problem::Problem(Case& c, const Communicator& world, int threads) : case_(c), threads_(threads) {
  double scarcest = -machine_memory() / world.ranks_on_machine();
  world.max({&scarcest, 1});
  const double available = -scarcest;
  Partition partition;
  std::array<int, 2> halo{2, c.mesh.dimensions == 2 ? 2 : 0};
  world.agree([&] {
    const bool galerkin = c.uq.method == Method::galerkin;
    partition = Partition::choose(c.mesh, galerkin ? 1 : design_size(c.uq, static_cast<int>(c.inputs.size())).samples,
                                  world.size());
    require_fit(c, estimate_footprint(c, partition, threads, available, halo), available);
    model_.emplace(c);
    partition = Partition::choose(c.mesh, model_->members(), world.size());
  });
  decomposition_.emplace(c.mesh, partition, world);
  survey_ = survey_initial_state(c, *model_, *decomposition_);

  longest_step_ = survey_.longest_step;
  for (const double span :
       {c.time.end, c.output.history_interval, c.output.fields_interval, c.output.distribution_interval}) {
    if (span > 0) longest_step_ = std::min(longest_step_, span);
  }
  for (int axis = 0; axis < c.mesh.dimensions; ++axis) halo[axis] = flux_halo(*model_, axis, longest_step_);
  footprint_ = estimate_footprint(c, partition, threads, available, halo);
  world.agree([&] { require_fit(c, footprint_, available); });
}

}  // namespace skp
