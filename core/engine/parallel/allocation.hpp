#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"

namespace skp {

/// What a process may draw on. The ranks of a machine divide equally each pool that they have in common.
struct Resources {
  struct Pool {
    std::string name;  ///< the same for all that share it; empty if it is this process's alone
    double size = 0;
  };

  std::vector<Pool> cores;          ///< of its affinity mask, which add up
  std::vector<Pool> core_limits;    ///< of which the least counts
  std::vector<Pool> memory_limits;  ///< the same, in bytes

  /// From the affinity mask, the machine's memory, resource limits, the environment and the control groups.
  static Resources of_this_process();
  /// Adds the CPU quotas and memory limits of cgroup v1 and v2, as found in `root`/proc and `root`/sys.
  void add_control_groups(const std::filesystem::path& root);

  /// Of the pools that can be shared.
  std::vector<std::string> names() const;
};

/// One rank's part of the cores and the memory.
struct Allocation {
  int threads = 1;
  double memory = 0;

  /// `claims` has the names of all ranks on the machine, this one's included.
  static Allocation share_of(const Resources& own, const std::vector<std::string>& claims);
  /// The least of any rank, since all have to plan alike.
  static Allocation of(const Communicator& world);
};

}  // namespace skp
