#include "parallel/launcher.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cstdlib>

namespace skp {
namespace {

bool is_set(const char* variable) { return std::getenv(variable) != nullptr; }

/// A command that was typed in the shell of `srun --pty` has the variables of that shell's step, but is none of its
/// tasks. They cannot tell, since a further srun passes SLURM_PTY_PORT on. But its tasks have no terminal, and the task
/// that has one leads its session, whereas an interactive shell gives each command a process group of its own.
bool typed_in_slurm_shell() {
  if (!is_set("SLURM_PTY_PORT") || getpgrp() == getsid(0)) return false;
  const int terminal = open("/dev/tty", O_RDONLY | O_CLOEXEC);
  if (terminal >= 0) close(terminal);
  return terminal >= 0;
}

}  // namespace

/// Slurm comes last, since mpirun within a job starts its own daemons as a step, whose variables the ranks inherit.
/// SLURM_NTASKS is no sign of a launcher: a batch script and the shell of salloc have it too.
Launcher Launcher::detect() {
  // Slurm's MPI plugins set PMI_SIZE and PMIX_RANK too, but never these.
  const bool by_mpirun = is_set("OMPI_COMM_WORLD_SIZE") || is_set("MPI_LOCALNRANKS") || is_set("MV2_COMM_WORLD_SIZE");
  if (!by_mpirun && typed_in_slurm_shell()) return {};
  for (const char* variable : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    const char* value = std::getenv(variable);
    const long tasks = value == nullptr ? 0 : std::strtol(value, nullptr, 10);
    if (tasks > 0) return {tasks, variable};
  }
  return is_set("PMIX_RANK") ? Launcher{0, "PMIX_RANK"} : Launcher{};
}

/// It speaks PMIx. Some builds also speak the older PMI, but only with Slurm or Flux.
bool Launcher::reaches_open_mpi() {
  return is_set("PMIX_RANK") || (is_set("PMI_SIZE") && (is_set("SLURM_STEP_ID") || is_set("FLUX_JOB_ID")));
}

Error Launcher::mismatch(long ranks, const std::string& library) const {
  const std::string cause = library.empty() ? "this skp was built without MPI, so it runs on one rank only"
                                            : fmt::format("skp's MPI ({}) joins only {} of them", library, ranks);
  const std::string remedy =
      library.empty() ? "rebuild skp with MPI, or start one task"
      : variable == "SLURM_STEP_NUM_TASKS"
          ? "give srun an MPI plugin, --mpi=pmix for Open MPI or --mpi=pmi2 for MPICH (srun --mpi=list shows those "
            "that it has), or use mpirun in place of srun"
          : "use the mpirun of that MPI, or srun with its plugin (--mpi=pmix for Open MPI)";
  return bad_input(
      fmt::format("the launcher started {0} tasks ({1}={0}), but {2}.\n  Remedy: {3}.\n  If the tasks are "
                  "meant as separate runs, each with its own --output, start them with {4}env {1}=1.",
                  tasks, variable, cause, remedy, variable == "SLURM_STEP_NUM_TASKS" ? "srun --mpi=none " : ""));
}

}  // namespace skp
