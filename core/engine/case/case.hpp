#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "case/settings.hpp"
#include "registry/registry.hpp"
#include "skp/grid.hpp"
#include "stochastic/design.hpp"

namespace skp {

/// A table whose `type` names a component.
struct ComponentChoice {
  const Provider* provider = nullptr;  ///< null for "none"
  Settings settings;
};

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
  bool neutralizing_background = false;
  TimeCase time;
  OutputCase output;
  Settings uq_settings, mesh_settings, plasma, time_settings;
  ComponentChoice flux, collision, field, initial, writer;
  /// From `settle_cautions`: the warnings by key, and the keys that are known to be unused.
  std::map<std::string, std::string> warnings;
  std::set<std::string> known_unused;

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
