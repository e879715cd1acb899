// The parts of the benchmark that time whole processes.
#include <fmt/format.h>

#include <cmath>

#include "sections.hpp"
#include "skp/vector_target.hpp"
#include "support/text.hpp"

namespace skp::bench {
namespace {

constexpr int samples = 9;

double step_seconds(const Timed& run) {
  return (run.report.at("local") + run.report.at("transport") + run.report.at("field")) / run.report.at("steps");
}

void print_run(const Timed& run) {
  const auto& report = run.report;
  fmt::print("  whole process     {:.3f} s, peak memory {}\n", run.seconds, memory_text(run.peak_bytes));
  fmt::print("  phases            start-up {:.3f}, local {:.3f}, transport {:.3f}, field {:.3f}, output {:.3f} s\n",
             run.seconds - report.at("total") + report.at("setup"), report.at("local"), report.at("transport"),
             report.at("field"), report.at("output"));
  fmt::print("  cost              {:.2f} ns per phase-space value, sample and step; {:.0f} steps\n",
             1e9 * step_seconds(run) / report.at("values_per_step"), report.at("steps"));
}

void print_peer(const Timed& own, const Timed& peer) {
  const double ratio = own.seconds / (samples * peer.seconds);
  fmt::print("  peer              {:.3f} s a sample; skp takes {:.3g} times the time of {} ({:.3g} times as fast)\n",
             peer.seconds, ratio, samples, 1 / ratio);
}

}  // namespace

void landau(const Runner& runner, const std::string& peer) {
  fmt::print("Nonlinear Landau damping, {} points, one thread\n", samples);
  std::vector<Job> jobs{{"benchmark/landau"}, {"benchmark/landau", {"initial.amplitude=alpha"}}};
  if (!peer.empty()) jobs.push_back({.case_name = "", .peer_command = peer});
  const std::vector<Timed> runs = runner.in_turn(jobs);
  print_run(runs[0]);
  const std::vector<double> ours = read_column(runner.output(1) / "history.csv", "electric_energy_mean");
  const std::vector<double> expected =
      read_column(runner.data() / "reference" / "landau_strong.csv", "electric_energy");
  double error = 0, norm = 0;
  for (std::size_t row = 0; row < expected.size(); ++row) {
    error += std::pow(std::sqrt(ours.at(row)) - std::sqrt(expected[row]), 2);
    norm += expected[row];
  }
  fmt::print("  history error     {:.3f}% with xi = 1\n", 100 * std::sqrt(error / norm));
  if (!peer.empty()) print_peer(runs[0], runs[2]);
}

void brio_wu(const Runner& runner, const std::string& peer) {
  fmt::print("Kinetic Brio-Wu, degree 5, {} points, one thread\n", samples);
  std::vector<Job> jobs{
      {"benchmark/briowu"}, {"benchmark/briowu", {}, 2}, {"benchmark/briowu", {"flux.fluid_step=false"}}};
  if (!peer.empty()) jobs.push_back({.case_name = "", .peer_command = peer});
  const std::vector<Timed> runs = runner.in_turn(jobs);
  print_run(runs[0]);
  std::vector<std::string> errors;
  for (const auto& [ours, theirs] :
       {std::pair{"ion_density_mean", "n_mean"}, {"ion_ux_mean", "ux_mean"}, {"By_mean", "By_mean"}}) {
    const std::vector<double> values = read_column(runner.output(0) / "profile.csv", ours);
    const std::vector<double> expected =
        read_column(runner.data() / "reference" / "briowu_density_rg0.003.csv", theirs);
    double error = 0;
    for (std::size_t cell = 0; cell < expected.size(); ++cell) error += std::abs(values.at(cell) - expected[cell]);
    errors.push_back(fmt::format("{:.4f}", error / static_cast<double>(expected.size())));
  }
  fmt::print("  profile error     {} in n, ux, By\n", join(errors));
  if (!peer.empty()) print_peer(runs[0], runs[3]);
  const auto same = [&](const char* file) {
    return read_text(runner.output(0) / file) == read_text(runner.output(1) / file);
  };
  fmt::print("  two threads       {:.2f} times as fast, output {}\n", runs[0].seconds / runs[1].seconds,
             same("history.csv") && same("profile.csv") ? "identical" : "DIFFERS");
  fmt::print("  no fluid_step     {:.2f} times the time\n", runs[2].seconds / runs[0].seconds);
}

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
  fmt::print("Brio-Wu on finer meshes, with the same collisions per step, one thread\n");
  const std::array cells{400, 4000, 40000};
  const std::vector<Timed> runs =
      runner.in_turn({{"benchmark/briowu", {"time.end=2e-2"}},
                      {"benchmark/briowu", {"mesh.x.cells=4000", "time.end=2e-4", "collision.knudsen=1e-7"}},
                      {"benchmark/briowu", {"mesh.x.cells=40000", "time.end=2e-6", "collision.knudsen=1e-8"}}});
  for (std::size_t k = 0; k < runs.size(); ++k) {
    const Timed &run = runs[k], &coarser = runs[k == 0 ? 0 : k - 1];
    fmt::print(
        "  {:5} cells       {:.2f} ms a step (x {:.1f}); peak {} (x {:.1f}): {:.2f} of the distribution, {:.2f} of the "
        "prediction\n",
        cells[k], 1e3 * step_seconds(run), step_seconds(run) / step_seconds(coarser), memory_text(run.peak_bytes),
        run.peak_bytes / coarser.peak_bytes, run.peak_bytes / run.report.at("distribution_bytes"),
        run.peak_bytes / run.report.at("predicted_bytes"));
  }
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

void ranks(const Runner& runner) {
  fmt::print("Orszag-Tang vortex to t = 0.25, one thread a rank\n");
  const std::vector<std::string> options{"time.end=0.25", "output.fields_interval=0", "output.checkpoint_interval=0"};
  const std::vector<Timed> runs = runner.in_turn({{"orszag_tang", options}, {"orszag_tang", options, 1, 2}});
  fmt::print("  two ranks         {:.2f} times as fast as one ({:.1f} s against {:.1f} s)\n",
             runs[0].seconds / runs[1].seconds, runs[1].seconds, runs[0].seconds);
  for (const Timed& run : runs) {
    fmt::print("  a step on {:.0f}       {:.1f} ms, of which {:.2f} ms fill halos and {:.2f} ms advance the fields\n",
               run.report.at("ranks"), 1e3 * step_seconds(run), 1e3 * run.report.at("halo") / run.report.at("steps"),
               1e3 * run.report.at("field") / run.report.at("steps"));
  }
}

}  // namespace skp::bench
