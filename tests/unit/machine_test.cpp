#include <doctest/doctest.h>
#include <unistd.h>

#include "parallel/allocation.hpp"
#include "parallel/team.hpp"
#include "support/files.hpp"

namespace skp::test {
namespace {

/// A machine of 64 cores and 1000 bytes, whose /proc and /sys are a temporary folder.
struct FakeMachine {
  fs::path root = fs::temp_directory_path() / ("skp-machine-" + std::to_string(getpid()));
  ~FakeMachine() {
    std::error_code ignored;
    fs::remove_all(root, ignored);
  }

  void put(const std::string& file, const std::string& text) const {
    fs::create_directories((root / "sys/fs/cgroup" / file).parent_path());
    write_text(root / "sys/fs/cgroup" / file, text + "\n");
  }

  Resources rank(const std::string& groups, int first_core = 0, int cores = 64) const {
    fs::create_directories(root / "proc/self");
    write_text(root / "proc/self/cgroup", groups);
    Resources resources{{}, {}, {{"memory", 1000}}};
    for (int core = first_core; core < first_core + cores; ++core) resources.cores.push_back({std::to_string(core), 1});
    resources.add_control_groups(root);
    return resources;
  }
};

void check_first(const std::vector<Resources>& ranks, int threads, double memory) {
  std::vector<std::string> claims;
  for (const Resources& rank : ranks) {
    for (const std::string& name : rank.names()) claims.push_back(name);
  }
  const Allocation share = Allocation::share_of(ranks[0], claims);
  CHECK(share.threads == threads);
  CHECK(share.memory == memory);
}

TEST_CASE_FIXTURE(FakeMachine, "ranks divide the cores that their masks have in common") {
  check_first({rank("", 0, 8), rank("", 0, 8)}, 4, 500);
  check_first({rank("", 0, 8), rank("", 8, 8)}, 8, 500);
  check_first({rank("", 0, 6), rank("", 0, 6), rank("", 0, 6), rank("", 6, 6)}, 2, 250);
  check_first({rank("", 0, 1), rank("", 0, 1)}, 1, 500);
}

TEST_CASE_FIXTURE(FakeMachine, "cgroup v2 limits a job's ranks together, and a task's alone") {
  put("job/cpu.max", "1200000 100000");
  put("job/memory.max", "600");
  put("job/a/cpu.max", "max 100000");
  put("job/a/memory.max", "max");
  put("job/b/cpu.max", "250000 100000");
  put("job/b/memory.max", "200");
  check_first({rank("0::/job/a\n")}, 12, 600);
  check_first({rank("0::/job/a\n"), rank("0::/job/b\n")}, 6, 300);
  check_first({rank("0::/job/b\n"), rank("0::/job/a\n")}, 2, 200);
}

TEST_CASE_FIXTURE(FakeMachine, "cgroup v1 is read, also from inside a container") {
  put("cpu,cpuacct/cpu.cfs_quota_us", "-1");
  put("cpu,cpuacct/cpu.cfs_period_us", "100000");
  put("cpu,cpuacct/job/cpu.cfs_quota_us", "150000");
  put("cpu,cpuacct/job/cpu.cfs_period_us", "50000");
  put("memory/memory.limit_in_bytes", "9223372036854771712");
  put("memory/job/memory.limit_in_bytes", "400");
  check_first({rank("5:memory:/job/step\n4:cpuset:/\n3:cpu,cpuacct:/job\n0::/\n")}, 3, 400);
  check_first({rank("5:memory:/\n3:cpu,cpuacct:/\n")}, 64, 1000);
  put("memory/memory.limit_in_bytes", "700");
  check_first({rank("5:memory:/docker/0123\n")}, 64, 700);
}

TEST_CASE("ranks agree on an exception of any type") {
  const auto agreed_status = [](auto thrown) {
    try {
      Communicator().agree([&] { throw thrown; });
    } catch (const Error& error) {
      if (error.on_every_rank()) return error.status();
    }
    return ExitStatus::finished;
  };
  CHECK(agreed_status(std::bad_alloc()) == ExitStatus::bad_input);
  CHECK(agreed_status(std::out_of_range("a key")) == ExitStatus::solution_failed);
  CHECK(agreed_status(7) == ExitStatus::solution_failed);
}

TEST_CASE("a team does each index once, whether or not its threads have fallen asleep") {
  Team team(3);
  std::vector<int> visits(50);
  for (int loop = 0; loop < 2000; ++loop) {
    if (loop % 200 == 0) usleep(2000);
    team.for_each(std::ssize(visits), [&](int index, Team::Worker&) {
      if (loop % 300 == 0 && index == 49) usleep(2000);
      ++visits[index];
    });
    team.rebalance();
  }
  CHECK(visits == std::vector<int>(50, 2000));
  const auto throw_from_20 = [](int index, Team::Worker&) {
    if (index >= 20) throw std::runtime_error(std::to_string(index));
  };
  CHECK_THROWS_WITH(team.for_each(50, throw_from_20), "20");
  CHECK_NOTHROW(team.for_each(20, throw_from_20));
}

}  // namespace
}  // namespace skp::test
