// The core's own tables: what they declare, and the rules that tie their keys together.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "case/limits.hpp"
#include "case/read_components.hpp"
#include "stochastic/sampler.hpp"
#include "stochastic/scatter_design.hpp"
#include "support/console.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

constexpr const char* grids_are_fixed =
    "all samples share one grid; use fixed values that suit the whole range of the input";

std::vector<std::string> table_names(Document& document, const std::string& table, std::size_t limit) {
  document.take(table + ".*");
  std::vector<std::string> names = document.children(table);
  if (names.size() > limit) {
    document.complain(table, fmt::format("too many; the limit is {}", limit));
    document.raise_problems();
  }
  return names;
}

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

void read_boundary(Case& c, const std::string& name, MeshAxis& axis) {
  const std::vector<std::string> choices{"periodic", "outflow", "fixed", "reflect"};
  const std::string key = "mesh." + name + ".boundary";
  const Entry* entry = c.document.take(key);
  Setting setting{.declared = text(name + ".boundary", ""), .given = true};
  if (entry != nullptr) {
    if (const auto* one = std::get_if<std::string>(&entry->value)) setting.texts = {*one};
    if (const auto* pair = std::get_if<std::vector<std::string>>(&entry->value)) setting.texts = *pair;
  }
  if (setting.texts.size() == 1 && setting.texts[0].starts_with('[') && setting.texts[0].ends_with(']')) {
    setting.texts =
        split(setting.texts[0].substr(1, setting.texts[0].size() - 2), ',');  // A pair from --set, unquoted.
  }
  if (setting.texts.empty() || setting.texts.size() > 2) {
    return c.document.complain(key, "expected one of " + join(choices) + ", or a pair [lower, upper] of them");
  }
  for (std::string& end : setting.texts) {
    const std::optional<std::string> choice = choose(c.document, key, end, choices);
    if (!choice) return;
    end = *choice;
  }
  for (int side = 0; side < 2; ++side) {
    const std::string& end = side == 0 ? setting.texts.front() : setting.texts.back();
    axis.boundary[side] = static_cast<Boundary>(std::find(choices.begin(), choices.end(), end) - choices.begin());
  }
  if (axis.periodic() != (axis.boundary[1] == Boundary::periodic))
    c.document.complain(key, "periodic must hold at both ends, or at neither");
  if (axis.boundary[0] == axis.boundary[1]) setting.texts.resize(1);
  c.mesh_settings.add(setting);
}

void read_mesh(Case& c) {
  c.mesh_settings = Settings("mesh");
  c.mesh.dimensions = c.document.take("mesh.y") == nullptr ? 1 : 2;
  for (int index = 0; index < c.mesh.dimensions; ++index) {
    const std::string name(1, "xy"[index]);
    c.mesh.axis[index] = {read_axis(c, c.mesh_settings, name, 1)};
    read_boundary(c, name, c.mesh.axis[index]);
  }
}

/// Names reach file names, CSV headers and XML attributes as they are, so they hold nothing that is special there.
bool is_safe_name(const std::string& name) {
  const auto allowed = [](unsigned char c) {
    return c >= 0x80 || std::isalnum(c) != 0 || c == '_' || c == '-' || c == '+';
  };
  if (name.find("\ufffe") != std::string::npos || name.find("\uffff") != std::string::npos) return false;
  return std::all_of(name.begin(), name.end(), allowed) && name[0] != '-' && name[0] != '+' && printable(name) == name;
}

SpeciesCase read_one_species(Case& c, const std::string& name) {
  SpeciesCase species{name, {}, 0, Settings("species." + name)};
  Settings& settings = species.settings;
  if (!is_safe_name(name))
    c.document.complain(settings.table(),
                        "a species' name has only letters, digits and _, with + or - after the first");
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
    const Axis& grid = species.axes.emplace_back(read_axis(c, settings, axis, 4));
    if (index >= c.mesh.dimensions) continue;
    const auto& ends = c.mesh.axis[index].boundary;
    if ((ends[0] == Boundary::reflect || ends[1] == Boundary::reflect) &&
        std::abs(grid.lower + grid.upper) > 1e-12 * grid.length()) {
      c.document.complain(settings.key(axis), "a reflect boundary needs a grid that is symmetric about 0");
    }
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
  settings.fill_in("order", std::min(5.0, settings.real("points") - 1));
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
  const std::vector<Parameter> own{text("directory", "").by_default(default_directory),
                                   interval("history_interval"),
                                   interval("fields_interval"),
                                   interval("distribution_interval"),
                                   interval("checkpoint_interval"),
                                   real("checkpoint_minutes", "").at_least(0).by_default(10),
                                   flag("chaos_coefficients", "").by_default(false)};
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
    c.writer = read_component(c, registry, Kind::output, "vtk", own);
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
              settings.flag("chaos_coefficients")};
  if (settings.has("checkpoint_interval")) c.output.checkpoint_interval = settings.real("checkpoint_interval");
  if (c.output.directory.empty() || printable(c.output.directory).find('\n') != std::string::npos ||
      c.output.directory.find('\0') != std::string::npos) {
    c.document.complain("output.directory", "expected the path of a folder");
  }
}

void read_physics(Case& c, const Registry& registry) {
  c.plasma = Settings("plasma");
  c.plasma.read(c.document, c.scope,
                {real("debye_length", "").above(0).by_default(1), real("gyroradius", "").above(0).by_default(1),
                 real("light_speed", "").above(0).optional(),
                 text("background", "").one_of({"none", "neutralizing"}).by_default("none")});
  c.neutralizing_background = c.plasma.has("background") && c.plasma.text("background") == "neutralizing";

  for (const std::string& name : table_names(c.document, "species", limits::species))
    c.species.push_back(read_one_species(c, name));
  if (c.species.empty()) c.document.complain("species", "missing: the case needs at least one [species.NAME] table");
  const bool neutral = std::all_of(c.species.begin(), c.species.end(), [](const SpeciesCase& species) {
    return !species.settings.has("charge") || species.settings.real("charge") == 0;
  });
  c.flux = read_component(c, registry, Kind::flux);
  c.collision = read_component(c, registry, Kind::collision, "none");
  c.field = read_component(c, registry, Kind::field, neutral ? "none" : "");
  c.initial = read_component(c, registry, Kind::initial);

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
  c.scope = Scope(c.document, random_names);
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
  if (c.uq.method == Method::adaptive && !c.uq_settings.given("order") && !c.output.chaos_coefficients) c.uq.order = 0;
  c.document.complain_of_leftovers();
  c.document.raise_problems();
  return c;
}

std::vector<const Settings*> Case::tables() const {
  std::vector<const Settings*> all;
  for (const ComponentChoice& basis : bases) all.push_back(&basis.settings);
  all.insert(all.end(), {&uq_settings, &mesh_settings, &plasma});
  for (const SpeciesCase& one : species) all.push_back(&one.settings);
  all.insert(all.end(), {&time_settings, &flux.settings, &collision.settings, &field.settings, &initial.settings,
                         &writer.settings});
  return all;
}

std::vector<const Provider*> Case::components() const {
  std::vector<const Provider*> all{flux.provider, collision.provider, field.provider, initial.provider,
                                   writer.provider};
  for (const ComponentChoice& basis : bases) {
    if (std::find(all.begin(), all.end(), basis.provider) == all.end()) all.push_back(basis.provider);
  }
  std::erase(all, nullptr);
  return all;
}

void Case::set_directory(const std::string& directory) {
  if (directory.empty()) throw bad_input("--output: expected the path of a folder");
  output.directory = directory;
  writer.settings.set_text("directory", directory);
}

void Case::refuse(const std::string& key, const std::string& problem) {
  document.complain(key, problem);
  document.raise_problems();
  throw bad_input(problem);
}

}  // namespace skp
