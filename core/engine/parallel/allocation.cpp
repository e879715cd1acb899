#include "parallel/allocation.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <map>

#include "support/files.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

/// Anything but a positive number means that there is no limit: "max", −1, or a missing file.
void add_limit(std::vector<Resources::Pool>& limits, const std::string& name, double size) {
  if (size > 0 && std::isfinite(size)) limits.push_back({name, size});
}

double number_in(const fs::path& file) { return std::strtod(read_text(file).c_str(), nullptr); }

void add_group(Resources& resources, const fs::path& group) {
  struct stat status {};
  if (stat(group.c_str(), &status) != 0) return;
  // Ranks in different containers see different groups under one path.
  const std::string name = std::to_string(status.st_dev) + ":" + std::to_string(status.st_ino);
  for (const char* file : {"memory.max", "memory.limit_in_bytes"})
    add_limit(resources.memory_limits, "memory of " + name, number_in(group / file));

  const std::vector<std::string> quota_and_period = split(read_text(group / "cpu.max"), ' ');
  add_limit(resources.core_limits, "quota of " + name,
            quota_and_period.size() == 2
                ? std::strtod(quota_and_period[0].c_str(), nullptr) / std::strtod(quota_and_period[1].c_str(), nullptr)
                : number_in(group / "cpu.cfs_quota_us") / number_in(group / "cpu.cfs_period_us"));
}

}  // namespace

/// A line of /proc/self/cgroup is "id:controllers:path", with no controllers in v2. The limits of a group's ancestors
/// hold too, and in a container only the topmost may be there.
void Resources::add_control_groups(const fs::path& root) {
  for (const std::string& line : split(read_text(root / "proc/self/cgroup"), '\n')) {
    const std::size_t first = line.find(':'), second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    const std::vector<std::string> each = split(controllers, ',');
    for (const std::string controller : {"", "cpu", "memory"}) {
      if (controller != controllers && std::find(each.begin(), each.end(), controller) == each.end()) continue;
      const fs::path top = root / "sys/fs/cgroup";
      std::error_code unreadable;
      fs::path group = top / (fs::exists(top / controllers, unreadable) ? controllers : controller);
      add_group(*this, group);
      for (const std::string& part : split(line.substr(second + 1), '/')) add_group(*this, group /= part);
    }
  }
}

Resources Resources::of_this_process() {
  Resources resources;
  std::array<cpu_set_t, 8> mask{};  // Linux has at most 8192 processors.
  sched_getaffinity(0, sizeof(mask), mask.data());
  for (std::size_t core = 0; core < 8 * sizeof(mask); ++core) {
    if (CPU_ISSET_S(core, sizeof(mask), mask.data())) resources.cores.push_back({"core " + std::to_string(core), 1});
  }
  for (const char* variable : {"SLURM_CPUS_PER_TASK", "OMP_NUM_THREADS"}) {
    if (const char* value = std::getenv(variable)) add_limit(resources.core_limits, "", std::strtod(value, nullptr));
  }

  add_limit(resources.memory_limits, "memory",
            static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE)));
  for (const auto kind : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(kind, &limit) == 0) add_limit(resources.memory_limits, "", static_cast<double>(limit.rlim_cur));
  }
  resources.add_control_groups("/");
  return resources;
}

std::vector<std::string> Resources::names() const {
  std::vector<std::string> all;
  for (const std::vector<Pool>* pools : {&cores, &core_limits, &memory_limits}) {
    for (const Pool& pool : *pools) {
      if (!pool.name.empty()) all.push_back(pool.name);
    }
  }
  return all;
}

Allocation Allocation::share_of(const Resources& own, const std::vector<std::string>& claims) {
  std::map<std::string, int> users;
  for (const std::string& name : claims) ++users[name];
  const auto share = [&](const Resources::Pool& pool) { return pool.size / std::max(users[pool.name], 1); };
  double cores = 0, memory = HUGE_VAL;
  for (const Resources::Pool& core : own.cores) cores += share(core);
  for (const Resources::Pool& limit : own.core_limits) cores = std::min(cores, share(limit));
  for (const Resources::Pool& limit : own.memory_limits) memory = std::min(memory, share(limit));
  return {std::max(1, static_cast<int>(cores + 1e-6)), memory};  // Six thirds must make two, despite round-off.
}

Allocation Allocation::of(const Communicator& world) {
  const Resources own = Resources::of_this_process();
  const Allocation share = share_of(own, split(world.join_on_machine(join(own.names(), "\n") + "\n"), '\n'));
  std::array negated{-static_cast<double>(share.threads), -share.memory};
  world.max(negated);
  return {static_cast<int>(-negated[0]), -negated[1]};
}

}  // namespace skp
