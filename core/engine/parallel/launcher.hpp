#pragma once

#include <string>

#include "support/error.hpp"

namespace skp {

/// What the environment says about the program that started this process: mpirun, mpiexec, srun, or none.
struct Launcher {
  static Launcher detect();

  long tasks = 1;        ///< 0 if it does not say
  std::string variable;  ///< the one that says so

  /// Whether Open MPI has a way to find the other tasks. If not, its start may abort with no useful word.
  static bool reaches_open_mpi();

  /// For tasks that would each run the whole case, in one folder. `library` names skp's MPI; empty if it has none.
  Error mismatch(long ranks, const std::string& library) const;
};

}  // namespace skp
