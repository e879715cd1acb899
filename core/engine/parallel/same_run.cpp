#include "parallel/same_run.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/text.hpp"

namespace skp {

void require_same_run(const Communicator& world, const std::string& what,
                      const std::optional<std::vector<std::string>>& parts) {
  std::string own;
  for (const std::string& part : parts.value_or(std::vector<std::string>())) own += toml_string(part) + "\n";
  std::string roots = own;
  world.broadcast(roots);
  world.agree([&] {
    if (!parts || own == roots) return;
    const std::vector<std::string> here = split(own + "nothing", '\n'), there = split(roots + "nothing", '\n');
    const auto [mine, theirs] = std::ranges::mismatch(here, there);
    throw bad_input(fmt::format(
        "the ranks of one run have different {}: rank {} has {:.200} where rank 0 has {:.200}.\n  Remedy: give all "
        "ranks the same.\n  If the tasks are meant as separate runs, each with its own --output, start them with srun "
        "--mpi=none env SLURM_STEP_NUM_TASKS=1, or each with an mpirun of its own.",
        what, world.rank(), *mine, *theirs));
  });
}

}  // namespace skp
