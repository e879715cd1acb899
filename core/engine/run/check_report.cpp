#include "run/check_report.hpp"

#include <fmt/format.h>

#include "diagnostics/disk_space.hpp"
#include "run/clock.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

std::string input_lines(const Design& design) {
  std::string text;
  std::vector<double> lowest(design.input_count(), HUGE_VAL), highest(design.input_count(), -HUGE_VAL);
  for (int sample = 0; sample < design.samples(); ++sample) {
    const std::vector<double> values = design.values(sample);
    for (int i = 0; i < design.input_count(); ++i) {
      lowest[i] = std::min(lowest[i], values[i]);
      highest[i] = std::max(highest[i], values[i]);
    }
  }
  for (int i = 0; i < design.input_count(); ++i) {
    const StochasticBasis& basis = *design.inputs()[i].basis;
    const QuadratureRule rule = basis.gauss_rule(std::min(32, design.inputs()[i].highest_degree() + 1));
    double mean = 0, variance = 0;
    for (std::size_t q = 0; q < rule.points.size(); ++q) mean += rule.weights[q] * basis.value(rule.points[q]);
    for (std::size_t q = 0; q < rule.points.size(); ++q)
      variance += rule.weights[q] * std::pow(basis.value(rule.points[q]) - mean, 2);
    const double deviation = std::sqrt(variance);
    text += fmt::format("  {:26}mean {:.6g}, deviation {:.6g}, range at the points {:.6g} to {:.6g}\n",
                        design.inputs()[i].name, std::abs(mean) < 1e-13 * deviation ? 0 : mean, deviation, lowest[i],
                        highest[i]);
  }
  return text;
}

/// One that depends on a random input shows its range over the samples.
std::string parameter_lines(const Scope& scope, const Design& design) {
  SymbolValues lowest = scope.values(design.values(0)), highest = lowest;
  for (int sample = 1; sample < design.samples(); ++sample) {
    for (const auto& [name, value] : scope.values(design.values(sample))) {
      lowest[name] = std::min(lowest[name], value);
      highest[name] = std::max(highest[name], value);
    }
  }
  std::string text;
  for (const auto& [name, expression] : scope.parameters()) {
    text += fmt::format("  {:25} {:.9g}", name, lowest[name]);
    if (highest[name] > lowest[name]) text += fmt::format(" to {:.9g} at the points", highest[name]);
    text += expression.is_formula() ? "  (" + printable(expression.formula()) + ")\n" : "\n";
  }
  return text;
}

}  // namespace

std::string check_report(const Problem& problem) {
  const Case& c = problem.description();
  const Design& design = problem.model().design();
  const Scales& scales = problem.survey().scales;
  std::string text = printable(c.title) + (c.title.empty() ? "" : "\n");
  const auto line = [&](const std::string& label, const std::string& value) {
    text += fmt::format("  {:26}{}\n", label, value);
  };

  const auto measure = [&](double value, const char* unit, int digits = 4) {
    return fmt::format("{:.{}g}{}{}", value, digits, c.scope.si() ? " " : "", c.scope.si() ? unit : "");
  };

  if (!c.scope.parameters().empty()) text += "Parameters\n" + parameter_lines(c.scope, design);
  if (!c.inputs.empty()) {
    text += "Random inputs\n" + input_lines(design);
    line("method", c.uq.method == Method::adaptive
                       ? fmt::format("adaptive, from {} samples up to {}, for an error of {:g}% of the deviation",
                                     design.samples(), c.uq.max_samples, 100 * c.uq.tolerance)
                       : fmt::format("{}, {} samples, {} modes up to degree {}", c.uq_settings.text("method"),
                                     design.samples(), design.written_modes(), design.order()));
  }
  if (problem.model().physics().field && scales.plasma_frequency() > 0) {
    text += "Plasma (extremes of the initial state)\n";
    line("plasma frequency", measure(scales.plasma_frequency(), "rad/s"));
    const double debye = 1 / scales.inverse_debye_length();
    line("Debye length", fmt::format("{} ({:.3g} cells)", measure(debye, "m"), debye / c.mesh.axis[0].spacing()));
  }
  for (int s = 0; s < std::ssize(c.species); ++s) {
    text += "Species " + c.species[s].name + "\n";
    const double frequency = scales.of(s, Scales::collision_frequency);
    const double cells = 1 / scales.of(s, Scales::cell_over_thermal_speed);
    const double speed = cells * std::ranges::max(c.species[s].axes, {}, &Axis::spacing).spacing();
    line("thermal speed",
         fmt::format("{:.3g} velocity cells{}", cells, c.scope.si() ? " (" + measure(speed, "m/s") + ")" : ""));
    line("gyrofrequency", measure(scales.of(s, Scales::gyrofrequency), "rad/s"));
    line("collision time", frequency > 0 ? fmt::format("{} ({:.3g} steps)", measure(1 / frequency, "s"),
                                                       1 / (frequency * problem.longest_step()))
                                         : "infinite");
  }
  const Clock clock(c, problem.first_step());
  const Footprint& footprint = problem.footprint();
  const Partition& partition = problem.decomposition().partition();
  text += "Run\n";
  line("time step", measure(clock.shown_dt(), "s", 6));
  line("steps", fmt::format("{:.0f}", clock.total_steps()));
  if (const Model& model = problem.model(); model.fluid_rows()) {
    std::vector<std::string> fluids;
    for (int s = 0; s < model.plasma().species_count(); ++s) {
      if ((model.fluid_at_start & species_bit(s)) != 0) fluids.push_back(model.plasma().species[s].name);
    }
    const std::string which = fluids.size() < c.species.size() ? join(fluids) + ": fluid" : "fluid";
    line("path", fluids.empty() ? "kinetic at the start"
                 : model.has_room_for_f
                     ? which + " at the start; if that ends, f takes " + memory_text(footprint.reserve_for_f) + " more"
                     : which + "; there is no memory for f if that ends");
  }
  const std::string bound = c.uq.method == Method::adaptive && !c.inputs.empty() ? "up to " : "";
  line("memory",
       bound + memory_text(footprint.total) + (problem.decomposition().world().size() > 1 ? " per rank" : ""));
  line("stored distribution", bound + memory_text(footprint.distribution));
  if (footprint.scratch_file > 0) line("scratch file", bound + memory_text(footprint.scratch_file));
  const DiskSpace disk(c, problem.model());
  line("disk space",
       "up to " + memory_text(disk.total()) + (disk.free ? ", of " + memory_text(*disk.free) + " free" : ""));
  line("  frames",
       fmt::format("{}, in {:.0f} files", memory_text(disk.field_frames + disk.distribution_frames), disk.frame_count));
  line("  checkpoints", memory_text(disk.checkpoints));
  if (problem.decomposition().world().size() > 1) {
    line("ranks", fmt::format("{} group(s) of samples, each on {} x {} parts of the mesh", partition.member_groups,
                              partition.parts[0], partition.parts[1]));
  }
  return text;
}

}  // namespace skp
