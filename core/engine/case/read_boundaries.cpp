// An end of the mesh names a [boundary.NAME] table, or a component. Each species gets its own choice of component, from
// [boundary.NAME.SPECIES] where there is one, and from the table around it.
#include <algorithm>

#include "case/limits.hpp"
#include "case/read_components.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

bool is_table(const Document& document, const std::string& key) {
  const Entry* entry = document.find(key);
  return entry != nullptr && entry->is_table();
}

bool holds_word(const Document& document, const std::string& key, const std::string& word) {
  const Entry* entry = document.find(key);
  const auto* text = entry == nullptr ? nullptr : std::get_if<std::string>(&entry->value);
  return text != nullptr && lower_case(trimmed(*text)) == lower_case(word);
}

bool has_potential(const Document& document, const std::string& table) {
  return document.find(table + ".potential") != nullptr && !is_table(document, table + ".potential") &&
         !holds_word(document, table + ".potential", "floating");
}

ComponentChoice read_for_species(Case& c, const Registry& registry, const ComponentChoice& common,
                                 const std::string& species, BoundaryCase& boundary) {
  const std::string table = common.settings.key(species), type = common.provider->name();
  ComponentChoice choice = common;
  if (is_table(c.document, table)) {
    const bool inherits = c.document.find(table + ".type") == nullptr || holds_word(c.document, table + ".type", type);
    choice = read_component(
        c, registry, {Kind::boundary, table, type, {}, inherits ? ComponentTable::given : ComponentTable::complete});
    boundary.tables.push_back(choice.settings);
    if (!inherits) return choice;
    choice.settings = choice.settings.inheriting(common.settings);
  }
  for (const Parameter& parameter : choice.provider->describe().parameters) {
    if (parameter.required && parameter.condition_key.empty() && choice.settings.sound() &&
        !choice.settings.has(parameter.name))
      c.document.complain(choice.settings.key(parameter.name), "missing (" + parameter.meaning + ")");
  }
  return choice;
}

BoundaryCase read_boundary(Case& c, const Registry& registry, const std::string& name) {
  const std::string table = "boundary." + name;
  BoundaryCase boundary{.name = name, .held = has_potential(c.document, table)};
  std::vector<Parameter> own;
  if (!is_table(c.document, table + ".potential"))
    own = {boundary.held ? formula("potential", "") : text("potential", "").one_of({"floating"}).optional()};
  const std::string fallback = registry.find(Kind::boundary, name) != nullptr ? name : "";
  const ComponentChoice common =
      read_component(c, registry, {Kind::boundary, table, fallback, own, ComponentTable::partial});
  if (common.provider == nullptr) {
    c.document.excuse(table);
    return boundary;
  }
  if (is_table(c.document, table)) boundary.tables.push_back(common.settings);
  for (const SpeciesCase& species : c.species) {
    c.document.suggest(table + "." + species.name);
    boundary.by_species.push_back(read_for_species(c, registry, common, species.name, boundary));
  }
  if (c.document.overridden(table + ".type")) c.document.drop_leftovers(table, common.provider->name());

  for (const Setting& setting : common.settings.all()) {
    const std::string &leaf = setting.declared.name, key = common.settings.key(leaf);
    const auto takes = [&](const ComponentChoice& one) { return one.settings.full_key(leaf) == key; };
    if (leaf != "type" && leaf != "potential" && std::ranges::none_of(boundary.by_species, takes))
      common.settings.ignore(leaf, "every species has its own");
  }
  for (std::size_t s = 0; s < boundary.by_species.size(); ++s) {
    const Provider* provider = boundary.by_species[s].provider;
    const std::optional<Boundary> own_kind = provider != nullptr ? provider->describe().continuation : std::nullopt;
    boundary.continuation = s == 0 || own_kind == boundary.continuation ? own_kind : std::nullopt;
  }
  return boundary;
}

/// Its index among the case's boundaries, or −1 with a complaint. `name` gets its proper spelling.
int find_boundary(Case& c, const Registry& registry, const std::string& key, std::string& name) {
  if (name.find('.') != std::string::npos || !is_table(c.document, "boundary." + name)) {
    std::vector<std::string> choices = c.document.children("boundary");
    for (const std::string& component : registry.names(Kind::boundary)) choices.push_back(component);
    if (choices.empty()) {
      c.document.complain(key, "no plugin offers a boundary component (" + registry.search_report() + ")");
      return -1;
    }
    const std::optional<std::string> choice = choose(c.document, key, name, choices);
    if (!choice) return -1;
    name = *choice;
  }
  const auto index =
      static_cast<int>(std::ranges::find(c.boundaries, name, &BoundaryCase::name) - c.boundaries.begin());
  if (index == std::ssize(c.boundaries)) c.boundaries.push_back(read_boundary(c, registry, name));
  return c.boundaries[index].by_species.empty() ? -1 : index;
}

void settle_end(Case& c, int axis, int side) {
  const BoundaryCase& boundary = c.boundary(axis, side);
  MeshAxis& along = c.mesh.axis[axis];
  along.wall[side] = !boundary.continuation;
  along.boundary[side] = boundary.continuation.value_or(Boundary::reflect);
  if (boundary.held && along.boundary[side] == Boundary::periodic)
    c.document.complain("boundary." + boundary.name + ".potential", "a periodic axis has no wall to hold a potential");
  if (boundary.held && along.boundary[side] != Boundary::periodic) along.boundary[side] = Boundary::reflect;
  for (const SpeciesCase& species : c.species) {
    if (boundary.continuation != Boundary::reflect || std::ssize(species.axes) <= axis) continue;
    const Axis& grid = species.axes[axis];
    if (std::abs(grid.lower + grid.upper) > 1e-12 * grid.length()) {
      c.document.complain(species.settings.key(std::string("v") + "xy"[axis]),
                          "a reflect boundary needs a grid that is symmetric about 0");
    }
  }
}

/// Returns whether both ends are known.
bool read_ends(Case& c, const Registry& registry, int axis) {
  const std::string name = std::string(1, "xy"[axis]) + ".boundary", key = "mesh." + name;
  const Entry* entry = c.document.take(key);
  Setting setting{.declared = text(name, ""), .given = true};
  if (entry != nullptr) setting.texts = list_of(*entry).value_or(setting.texts);
  if (setting.texts.empty() || setting.texts.size() > 2) {
    c.document.complain(key, "expected one of " + join(registry.names(Kind::boundary)) +
                                 ", the name of a [boundary.NAME] table, or a pair [lower, upper] of them");
    return false;
  }
  for (int side = 0; side < 2; ++side) {
    c.ends[2 * axis + side] = find_boundary(c, registry, key, side == 0 ? setting.texts.front() : setting.texts.back());
    if (c.ends[2 * axis + side] < 0) return false;
    settle_end(c, axis, side);
  }
  if (c.mesh.axis[axis].periodic() != (c.mesh.axis[axis].boundary[1] == Boundary::periodic))
    c.document.complain(key, "periodic must hold at both ends, or at neither");
  if (setting.texts.front() == setting.texts.back()) setting.texts.resize(1);
  c.mesh_settings.add(setting);
  return true;
}

void note_unused(Case& c, const std::string& table) {
  const bool periodic = c.mesh.axis[0].periodic() || c.mesh.axis[c.mesh.dimensions - 1].periodic();
  if (periodic && has_potential(c.document, table)) {
    c.document.complain(table + ".potential",
                        "no end of the mesh names this boundary, and a periodic axis has no wall to hold a potential");
  }
  c.document.cautions()->doubtful.emplace(table,
                                          "no end of the mesh names it, so it has no effect; name it in "
                                          "mesh.x.boundary, or remove it");
}

}  // namespace

void read_boundaries(Case& c, const Registry& registry) {
  const std::vector<std::string> names = table_names(c.document, "boundary", limits::named_tables);
  for (const std::string& name : names) holds_table(c.document, "boundary", name);
  bool known = true;
  for (int axis = 0; axis < c.mesh.dimensions; ++axis) known = read_ends(c, registry, axis) && known;
  for (const std::string& name : names) {
    if (std::ranges::count(c.boundaries, name, &BoundaryCase::name) > 0) continue;
    c.document.excuse("boundary." + name);
    if (known) note_unused(c, "boundary." + name);
  }
}

}  // namespace skp
