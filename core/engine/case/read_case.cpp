// The core's own tables: what they declare, and the rules that tie their keys together.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "case/limits.hpp"
#include "case/read_components.hpp"
#include "case/source_text.hpp"
#include "stochastic/sampler.hpp"
#include "stochastic/scatter_design.hpp"
#include "support/console.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

constexpr int default_order = 5;

constexpr const char* grids_are_fixed =
    "all samples share one grid; use fixed values that suit the whole range of the input";

Axis read_axis(Case& c, Settings& settings, const std::string& name, int fewest_cells) {
  const std::string lower = name + ".lower", upper = name + ".upper", cells = name + ".cells";
  settings.read(c.document, c.scope,
                {real(lower, "where the axis starts"), real(upper, "where it ends"),
                 integer(cells, "its number of cells").at_least(fewest_cells)});
  settings.forbid_random(c.document, grids_are_fixed, name + ".");
  if (!settings.has(lower) || !settings.has(upper) || !settings.has(cells)) return {};
  if (settings.real(cells) > 1e9) {
    c.document.complain(settings.key(cells), "too many cells for any machine's memory; the limit is 1e9");
    return {};
  }
  const Axis axis{settings.real(lower), settings.real(upper), static_cast<int>(settings.integer(cells))};
  if (axis.lower >= axis.upper) {
    c.document.complain(settings.key(lower), fmt::format("expected lower to be below upper, but they are {} and {}",
                                                         axis.lower, axis.upper));
  } else if (axis.length() > 1e100 || axis.spacing() < 1e-100 || axis.spacing() < 1e-14 * std::abs(axis.lower)) {
    c.document.complain(settings.key(name),
                        "these bounds are beyond what double precision resolves; rescale the units");
  }
  return axis;
}

void read_mesh(Case& c) {
  c.mesh_settings = Settings("mesh");
  c.mesh.dimensions = c.document.take("mesh.y") == nullptr ? 1 : 2;
  for (int index = 0; index < c.mesh.dimensions; ++index) {
    c.mesh.axis[index] = {read_axis(c, c.mesh_settings, std::string(1, "xy"[index]), 1)};
  }
}

SpeciesCase read_one_species(Case& c, const std::string& name) {
  SpeciesCase species{name, {}, 0, Settings("species." + name)};
  Settings& settings = species.settings;
  require_safe_name(c.document, "species", name);
  if (name == "fields" || name == "type")
    c.document.complain(settings.table(), "[initial] already uses this name; choose another");
  settings.read(c.document, c.scope, {real("mass", "the particle's mass").above(0), real("charge", "its charge")});
  for (int index = 0; index < 3; ++index) {
    const std::string axis = std::string("v") + "xyz"[index];
    const bool present = c.document.take(settings.key(axis)) != nullptr;
    if (!present && index > 0) {
      if (index < c.mesh.dimensions)
        c.document.complain(settings.key(axis), "missing: a mesh with y needs a grid for vy");
      continue;
    }
    if (std::ssize(species.axes) < index) c.document.complain(settings.key(axis), "a grid for vz needs one for vy");
    species.axes.push_back(read_axis(c, settings, axis, 4));
  }
  const auto grids = static_cast<double>(species.axes.size());
  settings.read(c.document, c.scope,
                {integer("velocity_dof", "degrees of freedom").at_least(grids).at_most(3).by_default(grids)});
  if (settings.has("velocity_dof")) species.dof = static_cast<int>(settings.integer("velocity_dof"));
  return species;
}

void read_uq(Case& c) {
  const std::vector<std::string> methods{"galerkin", "collocation", "sparse-grid", "quasi-monte-carlo", "adaptive"};
  Settings& settings = c.uq_settings = Settings("uq");
  settings.read(c.document, c.scope,
                {text("method", "").one_of(methods).by_default(methods[0]),
                 integer("order", "").at_least(0).at_most(63).optional(),
                 integer("points", "").at_least(1).at_most(64).optional(),
                 integer("level", "").at_least(0).at_most(63).by_default(3),
                 integer("samples", "").at_least(ScatterDesign::replicates).at_most(1e9).by_default(256),
                 integer("seed", "").at_least(0).by_default(0), real("filter", "").at_least(0).by_default(0),
                 real("tolerance", "").at_least(1e-8).at_most(0.5).by_default(0.01),
                 integer("max_samples", "").at_least(1).at_most(1e7).optional()});
  settings.forbid_random(c.document, "use a fixed value");
  if (!settings.sound()) return;
  settings.fill_in("points", std::max(9.0, settings.has("order") ? settings.real("order") + 1 : 0));
  settings.fill_in("order", std::min<double>(default_order, settings.real("points") - 1));
  const auto count = [&](const char* name) { return static_cast<int>(settings.integer(name)); };
  c.uq = {static_cast<Method>(std::find(methods.begin(), methods.end(), settings.text("method")) - methods.begin()),
          count("order"),
          count("points"),
          count("level"),
          count("samples"),
          settings.integer("seed"),
          settings.real("filter"),
          settings.real("tolerance"),
          settings.has("max_samples") ? count("max_samples") : 0};
  if (c.inputs.empty()) return;

  if (c.uq.points <= c.uq.order && c.uq.method == Method::galerkin) {
    c.document.complain(
        "uq.points", fmt::format("expected at least order + 1 = {} points, but it is {}", c.uq.order + 1, c.uq.points));
  } else if (c.uq.points <= c.uq.order && c.uq.method == Method::collocation) {
    c.uq.order = c.uq.points - 1;
    console::info(fmt::format("note: {} points resolve degree {} at most, so the surrogate stops there", c.uq.points,
                              c.uq.order));
  }
  const int first = Sampler::first_samples(static_cast<int>(c.inputs.size()), c.uq.tolerance);
  if (c.uq.method == Method::adaptive && settings.has("max_samples") && c.uq.max_samples < first) {
    c.document.complain(
        "uq.max_samples",
        fmt::format("expected at least the {} samples that the adaptive method starts from, but it is {}", first,
                    c.uq.max_samples));
  }
  if (c.uq.filter > 0 && c.uq.method != Method::galerkin)
    c.document.complain("uq.filter", "only the galerkin method has a filter");
}

void read_time(Case& c) {
  Settings& settings = c.time_settings = Settings("time");
  settings.read(c.document, c.scope,
                {real("end", "when the run ends").at_least(0), real("cfl", "").above(0).by_default(0.8),
                 real("max_step", "").above(0).optional()});
  settings.forbid_random(c.document, "all samples share their steps; use a fixed value");
  if (!settings.sound()) return;
  c.time = {settings.real("end"), settings.real("cfl"), {}};
  if (settings.has("max_step")) c.time.max_step = settings.real("max_step");
}

void read_output(Case& c, const Registry& registry, const std::string& default_directory) {
  const auto interval = [](const char* name) { return real(name, "").at_least(0).optional(); };
  // The writer is loaded only for a case that writes frames, or has keys for it.
  Settings peek("output");
  peek.read(c.document, c.scope, {interval("fields_interval"), interval("distribution_interval")});
  const auto off = [&](const char* name) { return peek.has(name) && peek.real(name) == 0; };
  const std::vector<Parameter> own{
      text("directory", "").by_default(default_directory),
      interval("history_interval"),
      interval("fields_interval"),
      interval("distribution_interval"),
      interval("checkpoint_interval"),
      real("checkpoint_minutes", "").at_least(0).by_default(10),
      flag("chaos_coefficients", "").by_default(false),
      flag("surrogate", "").by_default(true),
      text_list("quantities", "").one_of({"potential", "current", "stress", "heat_flux"}).optional()};
  const bool no_frames = off("fields_interval") && off("distribution_interval");
  std::vector<std::string> writers_keys = c.document.children("output");
  for (const Parameter& parameter : own) std::erase(writers_keys, parameter.name);
  for (const std::string& name : writers_keys) {
    if (!no_frames || name == "type") continue;
    c.document.cautions()->ignored.emplace(
        "output." + name,
        Cautions::Ignored{"the frames are turned off", {"output.fields_interval", "output.distribution_interval"}});
  }
  if (no_frames && writers_keys.empty()) {
    c.writer.settings = Settings("output");
    c.writer.settings.read(c.document, c.scope, own);
  } else {
    c.writer = read_component(c, registry, {.kind = Kind::output, .fallback = "vtk", .own = own});
  }
  Settings& settings = c.writer.settings;
  settings.forbid_random(c.document, "all samples share their output; use a fixed value");
  if (!settings.sound() || !c.time_settings.sound()) return;

  const auto read_interval = [&](const std::string& name, int by_default, int limit, const char* what) {
    settings.fill_in(name, c.time.end > 0 ? c.time.end / by_default : 1);
    const double value = settings.real(name);
    if (value > 0 && c.time.end / value > limit) {
      c.document.complain(settings.key(name),
                          fmt::format("this makes {:.3g} {}; the limit is {}", c.time.end / value, what, limit));
    }
    return value;
  };
  c.output = {settings.text("directory"),
              read_interval("history_interval", 100, limits::history_rows, "rows"),
              read_interval("fields_interval", 10, limits::frames, "frames"),
              read_interval("distribution_interval", 2, limits::frames, "frames"),
              {},
              settings.real("checkpoint_minutes"),
              settings.flag("chaos_coefficients"),
              settings.flag("surrogate")};
  if (settings.has("quantities")) c.output.quantities = settings.texts("quantities");
  if (settings.has("checkpoint_interval")) c.output.checkpoint_interval = settings.real("checkpoint_interval");
  if (c.output.directory.empty() || printable(c.output.directory).find('\n') != std::string::npos ||
      c.output.directory.find('\0') != std::string::npos) {
    c.document.complain("output.directory", "expected the path of a folder");
  }
}

Parameter units_key() { return text("units", "").one_of({"scaled", "si"}).by_default("scaled"); }

/// The background is one of some words, or else an expression.
void read_plasma(Case& c) {
  const std::vector<std::string> words{"none", "neutralizing", "boltzmann"};
  const Entry* entry = c.document.find("plasma.background");
  const auto* given = entry == nullptr ? nullptr : std::get_if<std::string>(&entry->value);
  const std::string word = given == nullptr ? "" : trimmed(*given);
  const bool one_name = !Scope::fault_in_name(word) && !word.empty() && !c.scope.values().contains(word);
  const bool immobile = entry != nullptr && !one_name && (given == nullptr || !typographic_cause(*given));
  c.plasma = Settings("plasma");
  c.plasma.read(c.document, c.scope, {units_key()});
  for (const char* key : {"debye_length", "gyroradius"}) {
    if (!c.scope.si()) {
      c.plasma.read(c.document, c.scope, {real(key, "").above(0).by_default(1)});
    } else if (c.document.take(c.plasma.key(key)) != nullptr) {
      c.document.complain(c.plasma.key(key), "it sets the scaled units, and in SI the plasma itself does; remove it");
    }
  }
  c.plasma.read(c.document, c.scope,
                {real("light_speed", "").above(0).optional(),
                 immobile ? profile("background", "") : text("background", "").one_of(words).by_default("none")});
  if (c.plasma.has("background")) {
    c.background = immobile
                       ? Background::immobile
                       : static_cast<Background>(std::ranges::find(words, c.plasma.text("background")) - words.begin());
  }
  Parameter temperature = real("background_temperature", "that of the Boltzmann electrons").above(0);
  temperature.required = c.background == Background::boltzmann;
  c.plasma.read(c.document, c.scope, {temperature, real("background_density", "").above(0).optional()});
  for (const char* key : {"plasma.background_temperature", "plasma.background_density"}) {
    if (temperature.required) continue;
    c.document.cautions()->ignored.emplace(
        key, Cautions::Ignored{"plasma.background is not \"boltzmann\"", {"plasma.background"}});
  }
}

void read_physics(Case& c, const Registry& registry) {
  read_plasma(c);

  for (const std::string& name : table_names(c.document, "species", limits::species))
    c.species.push_back(read_one_species(c, name));
  if (c.species.empty()) c.document.complain("species", "missing: the case needs at least one [species.NAME] table");
  const bool neutral = std::all_of(c.species.begin(), c.species.end(), [](const SpeciesCase& species) {
    return !species.settings.has("charge") || species.settings.real("charge") == 0;
  });
  read_boundaries(c, registry);
  c.flux = read_component(c, registry, {Kind::flux});
  c.collision = read_component(c, registry, {.kind = Kind::collision, .fallback = "none"});
  c.field = read_component(c, registry, {.kind = Kind::field, .fallback = neutral ? "none" : ""});
  c.sources = read_named_components(c, registry, Kind::source);
  c.initial = read_component(c, registry, {Kind::initial});
  c.diagnostics = read_named_components(c, registry, Kind::diagnostic);

  if (c.uq.method != Method::galerkin) return;
  const std::string advice =
      "the galerkin method moves the chaos coefficients with it, so it must be fixed; use uq.method = \"collocation\"";
  c.flux.settings.forbid_random(c.document, advice);
  c.field.settings.forbid_random(c.document, advice);
  c.plasma.forbid_random(c.document, advice, "light_speed");
}

}  // namespace

Case read_case(Document document, const Registry& registry, const std::string& default_directory) {
  Case c(std::move(document));
  std::vector<std::string> random_names = table_names(c.document, "random", limits::random_inputs);
  std::erase_if(random_names, [&](const std::string& name) {
    const std::optional<std::string> fault = Scope::fault_in_name(name);
    if (fault) c.document.complain("random." + name, *fault);
    if (fault) c.document.excuse("random." + name);
    return fault.has_value();
  });
  Settings peek("plasma");
  peek.read(c.document, c.scope, {units_key()});
  if (!peek.sound()) c.document.raise_problems();  // Without the units, all else would seem wrong.
  c.scope = Scope(c.document, random_names, peek.text("units") == "si");
  Settings top;
  top.read(c.document, c.scope, {text("title", "").by_default("")});
  if (top.sound()) c.title = top.text("title");

  read_random_inputs(c, registry, random_names);
  read_uq(c);
  read_mesh(c);
  read_physics(c, registry);
  read_time(c);
  read_output(c, registry, default_directory);
  // The adaptive method finds the modes that it needs, and all those up to a degree may be very many.
  if (c.uq.method == Method::adaptive && c.uq.order == default_order && !c.output.chaos_coefficients) c.uq.order = 0;
  c.document.complain_of_leftovers();
  c.document.raise_problems();
  return c;
}

}  // namespace skp
