// The parts of the benchmark that set skp against another code.
#include <fmt/format.h>

#include <cmath>

#include "sections.hpp"
#include "skp/vector_target.hpp"
#include "support/text.hpp"

namespace skp::bench {
namespace {

constexpr int samples = 9;

void print_run(const Timed& run) {
  const auto& report = run.report;
  fmt::print("  whole process     {:.3f} s, peak memory {}\n", run.seconds, memory_text(run.peak_bytes));
  fmt::print("  phases            start-up {:.3f}, local {:.3f}, transport {:.3f}, field {:.3f}, output {:.3f} s\n",
             run.seconds - report.at("total") + report.at("setup"), report.at("local"), report.at("transport"),
             report.at("field"), report.at("output"));
  fmt::print("  cost              {:.2f} ns per phase-space value, sample and step; {:.0f} steps\n",
             1e9 * step_seconds(run) / report.at("values_per_step"), report.at("steps"));
}

/// Times the jobs in turn with the peer, which comes last if there is one.
std::vector<Timed> beside(const Runner& runner, std::vector<Job> jobs, const std::string& peer) {
  if (!peer.empty()) jobs.push_back({.case_name = "", .peer_command = peer});
  return runner.in_turn(jobs);
}

void print_peer(const char* label, const Timed& own, const Timed& peer, int count) {
  if (!peer.report.empty()) return;  // It is no peer, but the last job of skp.
  fmt::print("  {:18}{:.3g} times as fast as {} of the peer's samples ({:.3f} s against {} x {:.3f} s)\n", label,
             count * peer.seconds / own.seconds, count, own.seconds, count, peer.seconds);
}

void print_history_error(const Runner& runner, std::size_t job, const char* reference, const std::string& energy) {
  const std::vector<double> ours = read_column(runner.output(job) / "history.csv", energy + "_mean");
  const std::vector<double> expected = read_column(runner.data() / "reference" / reference, energy);
  double error = 0, norm = 0;
  for (std::size_t row = 0; row < ours.size(); ++row) {
    error += std::pow(std::sqrt(ours[row]) - std::sqrt(expected.at(row)), 2);
    norm += expected[row];
  }
  fmt::print("  history error     {:.3f}% for the reference's own sample\n", 100 * std::sqrt(error / norm));
}

/// On the reference's cells, each of which takes the mean of ours that it overlaps.
std::string profile_errors(const Runner& runner, std::size_t job) {
  std::vector<std::string> errors;
  for (const auto& [ours, theirs] :
       {std::pair{"ion_density_mean", "n_mean"}, {"ion_ux_mean", "ux_mean"}, {"By_mean", "By_mean"}}) {
    const std::vector<double> values = read_column(runner.output(job) / "profile.csv", ours);
    const std::vector<double> expected =
        read_column(runner.data() / "reference" / "briowu_density_rg0.003.csv", theirs);
    double error = 0;
    for (std::size_t cell = 0; cell < expected.size(); ++cell) {
      double sum = 0;
      for (std::size_t part = 0; part < values.size(); ++part)
        sum += values[(cell * values.size() + part) / expected.size()];
      error += std::abs(sum / static_cast<double>(values.size()) - expected[cell]);
    }
    errors.push_back(fmt::format("{:.4f}", error / static_cast<double>(expected.size())));
  }
  return join(errors);
}

}  // namespace

void landau(const Runner& runner, const std::string& peer) {
  fmt::print("Nonlinear Landau damping, {} points, one thread\n", samples);
  const std::vector<Timed> runs =
      beside(runner, {{"benchmark/landau"}, {"benchmark/landau", {"initial.amplitude=alpha"}}}, peer);
  print_run(runs[0]);
  print_history_error(runner, 1, "landau_strong.csv", "electric_energy");
  print_peer("kinetic", runs[0], runs.back(), samples);
}

void weibel(const Runner& runner, const std::string& peer) {
  fmt::print("Weibel instability, {} points, one thread\n", samples);
  const std::vector<Timed> runs =
      beside(runner, {{"benchmark/weibel"}, {"benchmark/weibel", {"uq.order=0", "uq.points=1"}}}, peer);
  print_run(runs[0]);
  print_history_error(runner, 1, "weibel.csv", "magnetic_energy");
  print_peer("kinetic", runs[0], runs.back(), samples);
}

void brio_wu(const Runner& runner, const std::string& peer) {
  fmt::print("Brio-Wu, degree 5, {} points, one thread\n", samples);
  const std::array labels{"fluid", "fluid, 400 cells", "kinetic"};
  const std::vector<Timed> runs = beside(runner,
                                         {{"benchmark/briowu"},
                                          {"benchmark/briowu", {"mesh.x.cells=400"}},
                                          {"benchmark/briowu", {"flux.fluid_path=false"}}},
                                         peer);
  print_run(runs[0]);
  for (std::size_t job = 0; job < labels.size(); ++job) {
    fmt::print("  {:18}{:.2f} s, profile error {} in n, ux, By\n", labels[job], runs[job].seconds,
               profile_errors(runner, job));
    print_peer("", runs[job], runs.back(), samples);
  }
}

void orszag_tang(const Runner& runner, const std::string& peer) {
  fmt::print("Orszag-Tang vortex, one sample, one thread\n");
  const Job shipped{"orszag_tang", {"uq.order=0", "uq.points=1"}};
  const auto with = [&](std::initializer_list<std::string> options) {
    Job job = shipped;
    job.options.insert(job.options.end(), options);
    return job;
  };
  const auto bare = {std::string("output.history_interval=0"), std::string("output.fields_interval=2"),
                     std::string("output.checkpoint_interval=0")};
  const std::vector<Timed> runs =
      beside(runner, {shipped, with(bare), with({"flux.fluid_path=false", "time.end=0.1", "time.max_step=1"})}, peer);
  print_run(runs[0]);
  print_peer("fluid", runs[0], runs.back(), 1);
  print_peer("last frame alone", runs[1], runs.back(), 1);
  fmt::print("  kinetic           {:.0f} times the time of a step\n", step_seconds(runs[2]) / step_seconds(runs[0]));
}

}  // namespace skp::bench
