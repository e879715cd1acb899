#include "case/read_components.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "case/limits.hpp"
#include "case/source_text.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

const Provider* find_provider(Document& document, const Registry& registry, const std::string& key,
                              const std::string& name, Kind kind) {
  if (const Provider* provider = registry.find(kind, trimmed(name))) return provider;
  const std::vector<const Provider*> others = registry.named(trimmed(name));
  const Provider* provider = others.empty() ? nullptr : others[0];
  std::vector<std::string> names = registry.names(kind);
  if (kind == Kind::collision || kind == Kind::field) names.emplace_back("none");
  const std::optional<std::string> cause = typographic_cause(name);
  document.complain(key, provider != nullptr ? "'" + name + "' is a " + kind_name(provider->kind()) + " component" +
                                                   suggestion("", names)
                         : cause ? "'" + name.substr(0, 200) + "' has " + *cause
                                 : "no plugin offers the " + kind_name(kind) + " component '" + name.substr(0, 200) +
                                       "' (" + registry.search_report() + ")" + suggestion(name, names));
  return nullptr;
}

bool is_safe_name(const std::string& name) {
  const auto allowed = [](unsigned char c) {
    return c >= 0x80 || std::isalnum(c) != 0 || c == '_' || c == '-' || c == '+';
  };
  if (name.find("\ufffe") != std::string::npos || name.find("\uffff") != std::string::npos) return false;
  return std::all_of(name.begin(), name.end(), allowed) && name[0] != '-' && name[0] != '+' && printable(name) == name;
}

/// Adds a key for each species in place of each "<species>".
void expand(const Case& c, const std::vector<Parameter>& declared, std::vector<Parameter>& expanded) {
  const std::string pattern = "<species>";
  std::vector<Parameter> patterns;
  for (const Parameter& one : declared)
    (one.name.find(pattern) == std::string::npos ? expanded : patterns).push_back(one);
  for (const SpeciesCase& species : c.species) {
    std::vector<Parameter> own = patterns;
    for (Parameter& one : own) one.name.replace(one.name.find(pattern), pattern.size(), species.name);
    if (!own.empty() && is_safe_name(species.name)) expand(c, own, expanded);
  }
}

/// The declarations of a component, whose plugin is loaded for it; empty, with a complaint, if that fails.
std::optional<std::vector<Parameter>> declarations(Case& c, const Provider* provider, const std::string& key) {
  if (provider == nullptr) return {};
  try {
    std::vector<Parameter> expanded;
    expand(c, provider->describe().parameters, expanded);
    return expanded;
  } catch (const Error& error) {
    c.document.complain(key, error.what());
    return {};
  }
}

/// The text of a key that selects a component. The value enters `settings` later, in its proper spelling.
std::optional<std::string> selector(Case& c, const Settings& settings, const Parameter& parameter) {
  Settings peek(settings.table());
  peek.read(c.document, c.scope, {parameter});
  return peek.has(parameter.name) ? std::optional(peek.text(parameter.name)) : std::nullopt;
}

const Provider* default_basis(Document& document, const Registry& registry, const std::string& key,
                              const std::string& distribution) {
  std::vector<std::string> served, candidates;
  for (const Provider* provider : registry.providers()) {
    for (const std::string& name : provider->serves()) {
      served.push_back(name);
      if (lower_case(name) == lower_case(trimmed(distribution))) candidates.push_back(provider->name());
    }
  }
  if (candidates.size() == 1) return registry.find(Kind::basis, candidates[0]);
  document.complain(key, candidates.empty()
                             ? "no basis plugin serves '" + distribution.substr(0, 200) + "' (" +
                                   registry.search_report() + ")" + suggestion(distribution, served)
                             : "several plugins serve this distribution; set basis to one of: " + join(candidates));
  return nullptr;
}

ComponentChoice read_basis(Case& c, const Registry& registry, const std::string& table) {
  ComponentChoice choice{nullptr, Settings(table)};
  const std::string key = table + ".distribution";
  const auto distribution =
      selector(c, choice.settings, text("distribution", "the input's distribution, such as \"uniform\""));
  const auto basis = selector(c, choice.settings, text("basis", "").optional());
  if (!distribution) return choice;
  const Provider* provider = basis ? find_provider(c.document, registry, table + ".basis", *basis, Kind::basis)
                                   : default_basis(c.document, registry, key, *distribution);
  std::optional<std::vector<Parameter>> declared = declarations(c, provider, key);
  if (!declared) return choice;
  std::erase_if(*declared, [&](const Parameter& p) {
    return !p.distribution.empty() && lower_case(p.distribution) != lower_case(trimmed(*distribution));
  });
  choice.provider = provider;
  choice.settings.read(c.document, c.scope, *declared);
  if (!choice.settings.has("distribution"))
    choice.settings.add({.declared = text("distribution", ""), .texts = {*distribution}});
  if (basis) choice.settings.add({.declared = text("basis", ""), .texts = {provider->name()}, .given = true});
  choice.settings.forbid_random(c.document, "the inputs are independent; combine them in [parameters] instead");
  if (c.document.overridden(key)) c.document.drop_leftovers(table, *distribution);
  return choice;
}

}  // namespace

std::vector<std::string> table_names(Document& document, const std::string& table, std::size_t limit) {
  document.take(table + ".*");
  std::vector<std::string> names = document.children(table);
  if (names.size() > limit) {
    document.complain(table, fmt::format("too many; the limit is {}", limit));
    document.raise_problems();
  }
  return names;
}

void require_safe_name(Document& document, const std::string& table, const std::string& name) {
  if (is_safe_name(name)) return;
  const std::string whose = table == "species" ? "a species'" : "a " + table + "'s";
  document.complain(table + "." + name, whose + " name has only letters, digits and _, with + or - after the first");
}

ComponentChoice read_component(Case& c, const Registry& registry, const ComponentTable& how) {
  const auto& [kind, table, fallback, own, keys] = how;
  const std::string key = table + ".type";
  ComponentChoice choice{nullptr, Settings(table)};
  Parameter selects = text("type", "the " + kind_name(kind) + " component" + suggestion("", registry.names(kind)));
  // A table with keys but no type would be a mistake, if that meant none.
  if (!fallback.empty() && (fallback != "none" || c.document.children(table).empty())) selects.by_default(fallback);
  const std::optional<std::string> type = selector(c, choice.settings, selects);
  const bool none = type && lower_case(trimmed(*type)) == "none" && (kind == Kind::collision || kind == Kind::field);
  if (type && !none) choice.provider = find_provider(c.document, registry, key, *type, kind);

  std::optional<std::vector<Parameter>> declared =
      none ? std::vector<Parameter>() : declarations(c, choice.provider, key);
  if (!declared) {
    if (type) c.document.excuse(table);
    choice.provider = nullptr;
    choice.settings.read(c.document, c.scope, own);
    return choice;
  }
  for (Parameter& parameter : *declared) {
    if (keys != ComponentTable::complete) parameter.required = false;
    if (keys == ComponentTable::given) parameter.default_value = {};
  }
  choice.settings.add({.declared = selects, .texts = {none ? "none" : choice.provider->name()}, .given = true});
  choice.settings.read(c.document, c.scope, own);
  choice.settings.read(c.document, c.scope, *declared);
  if (c.document.overridden(key) && keys != ComponentTable::partial)
    c.document.drop_leftovers(table, choice.settings.text("type"));
  return choice;
}

std::vector<NamedChoice> read_named_components(Case& c, const Registry& registry, Kind kind) {
  std::vector<NamedChoice> all;
  const std::string group = kind_name(kind);
  for (const std::string& name : table_names(c.document, group, limits::named_tables)) {
    if (!holds_table(c.document, group, name)) continue;
    const std::string table = fmt::format("{}.{}", group, name);
    all.push_back({read_component(c, registry, {kind, table}), name});
    if (all.back().provider == nullptr) c.document.excuse(table);
  }
  return all;
}

bool holds_table(Document& document, const std::string& group, const std::string& name) {
  const Entry& entry = *document.take(group + "." + name);
  require_safe_name(document, group, name);
  if (!entry.is_table())
    document.complain(entry.key, "expected a table with a name of your own, as in [" + group + ".NAME]");
  return entry.is_table();
}

void read_random_inputs(Case& c, const Registry& registry, const std::vector<std::string>& names) {
  for (const std::string& name : names) {
    const ComponentChoice& choice = c.bases.emplace_back(read_basis(c, registry, "random." + name));
    c.inputs.push_back({name, nullptr});
    if (choice.provider == nullptr) c.document.excuse("random." + name);
    if (choice.provider == nullptr || !choice.settings.sound()) continue;
    try {
      c.inputs.back().basis = choice.provider->create<StochasticBasis>(choice.settings);
    } catch (const Refusal& refusal) {
      choice.settings.complain(c.document, refusal);
    }
  }
}

}  // namespace skp
