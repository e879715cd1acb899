#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "case/settings.hpp"
#include "registry/registry.hpp"
#include "skp/diagnostic.hpp"
#include "stochastic/design.hpp"

namespace skp {

/// A table whose `type` names a component.
struct ComponentChoice {
  const Provider* provider = nullptr;  ///< null for "none"
  Settings settings;
};

/// A [source.NAME] or [diagnostic.NAME] table.
struct NamedChoice : ComponentChoice {
  std::string name;
};

/// A diagnostic that draws f over two axes, and adds no number to the history.
struct PlaneCase {
  std::string name;
  std::array<std::string, 2> axis_names;
  std::array<Axis, 2> axes;

  std::string series() const { return "diagnostic_" + name; }
  std::size_t size() const { return static_cast<std::size_t>(axes[0].cells) * axes[1].cells; }
};

/// What one end of the mesh is, or several.
struct BoundaryCase {
  std::string name;
  std::vector<Settings> tables{};             ///< as the case gives them; none for a component's own name
  std::vector<ComponentChoice> by_species{};  ///< each with what it inherits
  std::optional<Boundary> continuation{};     ///< that all species share; otherwise it is a wall
  bool held = false;                          ///< at the `potential` of the first table

  /// Whether the history has its fluxes.
  bool recorded() const { return !tables.empty() || !continuation; }
};

/// The charge that is no species.
enum class Background { none, neutralizing, boltzmann, immobile };

struct SpeciesCase {
  std::string name;
  std::vector<Axis> axes;
  int dof = 0;
  Settings settings;
};

struct TimeCase {
  double end = 0;
  double cfl = 0;
  std::optional<double> max_step;
};

struct OutputCase {
  std::string directory;
  double history_interval = 0;
  double fields_interval = 0;
  double distribution_interval = 0;
  std::optional<double> checkpoint_interval;
  double checkpoint_minutes = 0;
  bool chaos_coefficients = false;
  bool surrogate = true;
  std::vector<std::string> quantities{};

  bool wants(const std::string& quantity) const { return std::ranges::count(quantities, quantity) > 0; }
  bool checkpoints() const { return checkpoint_interval != 0.0; }
};

/// A validated case. Its physical values may depend on the random inputs, so they stay as Settings.
struct Case {
  explicit Case(Document source) : document(std::move(source)) {}

  Document document;
  std::string title;
  Scope scope;
  std::vector<RandomInput> inputs;
  std::vector<ComponentChoice> bases;  ///< one for each input
  UqCase uq;
  Mesh mesh;
  std::vector<SpeciesCase> species;
  std::vector<BoundaryCase> boundaries;
  std::array<int, 4> ends{-1, -1, -1, -1};  ///< their indices, by 2 × axis + side
  std::vector<NamedChoice> sources, diagnostics;
  std::vector<PlaneCase> planes;  ///< known once the diagnostics have been constructed
  Background background = Background::none;
  TimeCase time;
  OutputCase output;
  Settings uq_settings, mesh_settings, plasma, time_settings;
  ComponentChoice flux, collision, field, initial, writer;
  /// From `settle_cautions`: the warnings by key, and the keys that are known to be unused.
  std::map<std::string, std::string> warnings;
  std::set<std::string> known_unused;

  const BoundaryCase& boundary(int axis, int side) const { return boundaries[ends[2 * axis + side]]; }
  /// Whether the run counts what comes from outside.
  bool keeps_budget() const;

  /// Every table after [parameters], in the order of a case file.
  std::vector<const Settings*> tables() const;
  std::vector<const Provider*> components() const;
  /// For --output, whose bytes need not be valid in TOML.
  void set_directory(const std::string& directory);
  /// Records a problem with a key, and throws it.
  [[noreturn]] void refuse(const std::string& key, const std::string& problem);
};

/// Reads and validates a case. Throws one error that lists all of its problems.
Case read_case(Document document, const Registry& registry, const std::string& default_directory);

/// Once the components have had their say: turns the cautions, and what nothing uses, into notes and `c.warnings`.
void settle_cautions(Case& c);

/// The case as TOML, with overrides and defaults filled in.
std::string case_text(const Case& c);

/// For each file that the case names, its key and a checksum.
std::vector<std::string> file_fingerprints(const Case& c);

/// What a restart may not change: each such key's value, and whether the user gave it.
struct Identity {
  std::string value;
  bool given = true;
};
std::map<std::string, Identity> case_identity(const Case& c);

}  // namespace skp
