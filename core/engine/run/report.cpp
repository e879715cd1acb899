#include "run/report.hpp"

#include <fmt/format.h>

#include "output/folder.hpp"
#include "skp/vector_target.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

/// In phase space and random space.
double values_per_step(const Problem& problem) {
  const Model& model = problem.model();
  return static_cast<double>(model.plasma().mesh.cells()) * model.plasma().distribution_size() *
         model.design().samples();
}

}  // namespace

std::string Report::toml() const {
  std::string text = std::string(run_marker) + "status = " + toml_string(status) + "\n";
  if (!error.empty()) text += "error = " + toml_string(error) + "\n";
  text += fmt::format(
      "version = \"{}\"\ninstruction_set = \"{}\"\nthreads = {}\nranks = {}\nsamples = {}\nestimated_error = "
      "{:.2e}\ntime = {}\nsteps = {}\n",
      SKP_VERSION, vector_target(), problem.threads(), problem.decomposition().world().size(),
      problem.model().design().samples(), estimated_error, clock.time(), clock.step());
  text += "units = " + toml_string(problem.description().plasma.text("units")) + "\n";
  text += fmt::format("mass_drift = {:.3e}\nenergy_drift = {:.3e}\nlimited_cells = {:.0f}\nlimited_faces = {:.0f}\n",
                      monitor.mass_drift(), monitor.energy_drift(), tally.limited_cells, tally.limited_faces);
  text += fmt::format("fluid_share = {:.4f}\n", tally.fluid_steps / std::max(tally.steps, 1.0));
  text += fmt::format("fastest_wave = {:.6e}\n", problem.fastest_wave());
  text += "warnings = [";
  for (const auto& [kind, message] : monitor.warnings()) text += "\n  " + toml_string(message) + ",";
  text += monitor.warnings().empty() ? "]\n" : "\n]\n";

  text += "\n[plugins]\n";
  std::set<std::string> named;
  for (const Provider* provider : problem.description().components()) {
    const std::string kind = named.insert(provider->name()).second ? "" : " (" + kind_name(provider->kind()) + ")";
    text += toml_string(provider->name() + kind) + " = " + toml_string(provider->version()) + "\n";
  }

  // Members that advance side by side each count their own seconds.
  const double steppers = problem.footprint().placement.steppers;
  const double phases = (tally.local_seconds + tally.transport_seconds + tally.field_seconds) / steppers;
  text += fmt::format(
      "\n[timings]  # seconds\ntotal = {:.4f}\nsetup = {:.4f}\nlocal = {:.4f}\ntransport = {:.4f}\nhalo = {:.4f}  # "
      "part of transport\n"
      "field = {:.4f}\noutput = {:.4f}\n",
      total_seconds, setup_seconds, tally.local_seconds / steppers, tally.transport_seconds / steppers,
      tally.halo_seconds / steppers, tally.field_seconds / steppers,
      std::max(total_seconds - setup_seconds - phases, 0.0));
  text += fmt::format(
      "\n[size]\nvalues_per_step = {:.0f}\ndistribution_bytes = {:.0f}\npredicted_bytes = {:.0f}\npeak_bytes = "
      "{:.0f}\n",
      values_per_step(problem), problem.footprint().distribution, problem.footprint().total, peak_memory());
  return text;
}

std::string Report::summary(const fs::path& folder) const {
  std::string text = fmt::format(
      "{} at t = {:.6g}{} after {} steps in {}\n", status == "finished" ? "Finished" : "Stopped", clock.time(),
      problem.description().scope.si() ? " s" : "", clock.step(), duration_text(total_seconds));
  text += fmt::format("  drift     mass {:+.1e}, energy {:+.1e}{}\n", monitor.mass_drift(), monitor.energy_drift(),
                      monitor.uncounted());
  if (const int samples = problem.model().design().samples(); samples > 1) {
    text += fmt::format("  samples   {}, with an estimated error of {:.3g}% of the deviation\n", samples,
                        100 * estimated_error);
  }
  if (!problem.model().chaos().deterministic()) {
    text += fmt::format("  limiter   {:.0f} events in cells and {:.0f} at faces\n", tally.limited_cells,
                        tally.limited_faces);
  }
  if (tally.fluid_steps > 0)
    text += fmt::format("  fluid     {:.3g}% of the species, cells and steps took moments alone\n",
                        100 * tally.fluid_steps / tally.steps);
  if (monitor.warnings().empty()) text += "  warnings  none\n";
  for (const auto& [kind, message] : monitor.warnings()) text += "  warning   " + message + "\n";
  if (steps_taken > 0) {
    text += fmt::format("  speed     {:.3g} ns per value and step ({}, {} thread(s), {} rank(s))\n",
                        1e9 * stepping_seconds / (static_cast<double>(steps_taken) * values_per_step(problem)),
                        vector_target(), problem.threads(), problem.decomposition().world().size());
  }
  return text + "  files     " + folder.string() +
         (status == "stopped" ? "\nRun the same command with --restart to go on." : "");
}

}  // namespace skp
