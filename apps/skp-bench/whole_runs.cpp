// The parts of the benchmark that time whole processes.
#include <fmt/format.h>

#include <cmath>

#include "sections.hpp"
#include "skp/vector_target.hpp"
#include "support/text.hpp"

namespace skp::bench {

void vector_gain(const Runner& runner) {
  fmt::print("Two-stream instability on each vector target, one thread\n");
  const std::vector<std::string> targets = vector_targets();
  std::vector<Job> jobs(targets.size());
  for (std::size_t k = 0; k < targets.size(); ++k) jobs[k] = {"paper/twostream", {"--vector-target=" + targets[k]}};
  const std::vector<Timed> runs = runner.in_turn(jobs);
  for (std::size_t k = 0; k < targets.size(); ++k) {
    fmt::print("  {:18}{:.2f} s, {:.2f} times as fast as {}, peak memory {}\n", targets[k], runs[k].seconds,
               runs.back().seconds / runs[k].seconds, targets.back(), memory_text(runs[k].peak_bytes));
  }
}

void scaling(const Runner& runner) {
  fmt::print("Orszag-Tang with three samples on finer meshes, one thread\n");
  const std::array cells{51, 162, 512};
  std::vector<Job> jobs;
  jobs.reserve(cells.size());
  for (const int count : cells) {
    // Some thirty steps on the finest mesh, and more on the others, so that the start counts for little. The finest
    // ends between two, as most runs do.
    jobs.push_back(
        {"orszag_tang",
         {"uq.order=2", "uq.points=3", fmt::format("mesh.x.cells={}", count), fmt::format("mesh.y.cells={}", count),
          fmt::format("time.end={}", (count < 100   ? 200.0
                                      : count < 200 ? 60.0
                                                    : 16.0) /
                                         count),
          "time.max_step=1", "output.history_interval=0"}});
  }
  const std::vector<Timed> runs = runner.in_turn(jobs);
  for (std::size_t k = 0; k < runs.size(); ++k) {
    const Timed &run = runs[k], &coarser = runs[k == 0 ? 0 : k - 1];
    fmt::print("  {0:3} x {0:3} cells   {1:.1f} ms a step (x {2:.1f}); peak {3}, {4:.2f} of the prediction\n", cells[k],
               1e3 * step_seconds(run), step_seconds(run) / step_seconds(coarser), memory_text(run.peak_bytes),
               run.peak_bytes / run.report.at("predicted_bytes"));
  }
}

void fluid_path(const Runner& runner) {
  fmt::print("The fluid path against the kinetic one, one thread\n");
  const auto compare = [&](const char* label, const Job& job) {
    Job kinetic = job;
    kinetic.options.emplace_back("flux.fluid_path=false");
    const std::vector<Timed> runs = runner.in_turn({job, kinetic});
    fmt::print("  {:18}{:.2f} times as fast, with {:.0f}% as a fluid\n", label, runs[1].seconds / runs[0].seconds,
               100 * runs[0].report.at("fluid_share"));
  };
  compare("Knudsen tube", {"benchmark/knudsen_tube"});
  compare("log Kn linear", {"benchmark/knudsen_tube", {"collision.frequency=\"10^(6 - 6*x)\""}});
  compare(
      "fluid electrons",
      {"orszag_tang",
       {"uq.order=0", "uq.points=1", "mesh.x.cells=32", "mesh.y.cells=16", "time.end=1", "output.fields_interval=0",
        "output.checkpoint_interval=0",
        R"(collision={type="aap-bgk",law="constant",interspecies=0,frequencies={ion={ion=30},electron={electron=1e5}}})"}});
}

void disk(const Runner& runner) {
  fmt::print("A sample of 32 that wait on disk, against one of 16 in memory, with a history row at every step\n");
  for (const int threads : {1, 2}) {
    const auto job = [&](const char* points) {
      return Job{"twostream", {points, "time.end=35", "output.checkpoint_interval=0"}, threads};
    };
    const std::vector<Timed> runs = runner.in_turn({job("uq.points=16"), job("uq.points=32")});
    const auto each = [](const Timed& run) {
      return (run.report.at("total") - run.report.at("setup")) / run.report.at("samples");
    };
    // What the writer takes for the frames is the same for any number of samples.
    const auto quiet = [&](const char* points) {
      Job without = job(points);
      without.options.insert(without.options.end(), {"output.fields_interval=0", "output.distribution_interval=0"});
      return without;
    };
    const std::vector<Timed> bare = runner.in_turn({quiet("uq.points=16"), quiet("uq.points=32")});
    fmt::print("  {} thread(s)       {:.2f} times the time with frames, and {:.2f} without\n", threads,
               each(runs[1]) / each(runs[0]), each(bare[1]) / each(bare[0]));
  }
}

void driver(const Runner& runner) {
  fmt::print("The driven wave, against a free wave that takes the same steps\n");
  for (const char* cells : {"mesh.x.cells=32", "mesh.x.cells=256"}) {
    const std::vector<std::string> driven{cells, "output.fields_interval=0", "output.distribution_interval=0"};
    std::vector<std::string> free = driven;
    free.insert(free.end(), {"source={}", "initial.electron.density=\"1 + amplitude*cos(k*x)\""});
    const std::vector<Timed> runs = runner.in_turn({{"driven_wave", driven}, {"driven_wave", free}});
    fmt::print("  {:17} the driver adds {:.0f}% to a step\n", cells,
               100 * (step_seconds(runs[0]) / step_seconds(runs[1]) - 1));
  }
}

void coulomb(const Runner& runner) {
  fmt::print("landau-fp in 16 cells, one thread\n");
  const auto job = [](int cells) {
    Job one{"coulomb_damping",
            {"uq.points=1", "time.end=0.5", "output.history_interval=0", "output.fields_interval=0",
             "output.distribution_interval=0", "output.checkpoint_interval=0"}};
    for (const char axis : {'x', 'y', 'z'})
      one.options.push_back(fmt::format("species.electron.v{}.cells={}", axis, cells));
    return one;
  };
  const std::vector<Timed> runs = runner.in_turn({job(32), job(64)});
  const auto each = [](const Timed& run) { return 1e3 * run.report.at("local") / (16 * run.report.at("steps")); };
  fmt::print("  64^3 velocities   {:.1f} times the time of 32^3 ({:.1f} ms against {:.1f} ms for a cell and a step)\n",
             each(runs[1]) / each(runs[0]), each(runs[1]), each(runs[0]));
}

namespace {

// They take some seconds, since MPI needs a third of one to start.
Job vortex(int threads, int ranks) {
  return {"orszag_tang",
          {"uq.order=3", "uq.points=4", "mesh.x.cells=96", "mesh.y.cells=96", "output.fields_interval=0",
           "output.checkpoint_interval=0"},
          threads,
          ranks};
}

Job kinetic_tube(int threads, int ranks) {
  return {"benchmark/briowu",
          {"flux.fluid_path=false", "mesh.x.cells=800", "time.end=0.01", "time.max_step=1"},
          threads,
          ranks};
}

void print_gains(const Runner& runner, int threads, int ranks) {
  fmt::print("  fluid vortex      {:.2f} times as fast as one\n", runner.gain(vortex(1, 1), vortex(threads, ranks)));
  fmt::print("  kinetic Brio-Wu   {:.2f} times as fast as one\n",
             runner.gain(kinetic_tube(1, 1), kinetic_tube(threads, ranks)));
}

}  // namespace

void threads(const Runner& runner) {
  fmt::print("Two threads, as the median of five pairs\n");
  print_gains(runner, 2, 1);
}

void ranks(const Runner& runner) {
  fmt::print("Two ranks of one thread, as the median of five pairs\n");
  print_gains(runner, 1, 2);
}

}  // namespace skp::bench
