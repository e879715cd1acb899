#pragma once

#include "case/case.hpp"

namespace skp {

/// How to read a table whose `type` names a component.
struct ComponentTable {
  Kind kind;
  std::string name = kind_name(kind);
  std::string fallback{};        ///< the type if the case gives none; "none" is allowed for collisions and fields
  std::vector<Parameter> own{};  ///< the core's keys in it
  /// Where a key need not be given, since another table may have it: `partial`, or also with no defaults.
  enum Keys { complete, partial, given } keys = complete;
};

/// Reads the `type`, the core's own keys, and then those that the component declares.
ComponentChoice read_component(Case& c, const Registry& registry, const ComponentTable& table);

/// Reads each [<kind>.NAME].
std::vector<NamedChoice> read_named_components(Case& c, const Registry& registry, Kind kind);

/// Reads the ends of the mesh, and the [boundary.NAME] tables. The species must be known.
void read_boundaries(Case& c, const Registry& registry);

/// The names of the tables inside one.
std::vector<std::string> table_names(Document& document, const std::string& table, std::size_t limit);

/// Whether [group.name] is a table. Complains if not, or if its name is not safe.
bool holds_table(Document& document, const std::string& group, const std::string& name);

/// Complains of a table whose name could not stand in a file's name, a CSV header or an XML attribute as it is.
void require_safe_name(Document& document, const std::string& table, const std::string& name);

/// Reads [random.NAME] for each name, and constructs its basis.
void read_random_inputs(Case& c, const Registry& registry, const std::vector<std::string>& names);

}  // namespace skp
