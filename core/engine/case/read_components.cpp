#include "case/read_components.hpp"

#include <algorithm>

#include "case/source_text.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

const Provider* find_provider(Document& document, const Registry& registry, const std::string& key,
                              const std::string& name, Kind kind) {
  const Provider* provider = registry.find(trimmed(name));
  if (provider != nullptr && provider->kind() == kind) return provider;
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

/// The declarations of a component, whose plugin is loaded for it; empty, with a complaint, if that fails.
std::optional<std::vector<Parameter>> declarations(Case& c, const Provider* provider, const std::string& key) {
  if (provider == nullptr) return {};
  try {
    const std::string pattern = "<species>";
    const std::vector<Parameter> declared = provider->describe().parameters;
    std::vector<Parameter> expanded;
    std::copy_if(declared.begin(), declared.end(), std::back_inserter(expanded),
                 [&](const Parameter& p) { return !p.name.starts_with(pattern); });
    for (const SpeciesCase& species : c.species) {
      for (Parameter parameter : declared) {
        if (!parameter.name.starts_with(pattern)) continue;
        parameter.name.replace(0, pattern.size(), species.name);
        expanded.push_back(parameter);
      }
    }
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
  if (candidates.size() == 1) return registry.find(candidates[0]);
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

ComponentChoice read_component(Case& c, const Registry& registry, Kind kind, const std::string& fallback,
                               const std::vector<Parameter>& own) {
  const std::string table = kind_name(kind), key = table + ".type";
  ComponentChoice choice{nullptr, Settings(table)};
  Parameter selects = text("type", "the " + table + " component" + suggestion("", registry.names(kind)));
  // A table with keys but no type is a mistake, unless some of its keys are the core's.
  if (!fallback.empty() && (!own.empty() || c.document.children(table).empty())) selects.by_default(fallback);
  const std::optional<std::string> type = selector(c, choice.settings, selects);
  const bool none = type && lower_case(trimmed(*type)) == "none" && (kind == Kind::collision || kind == Kind::field);
  if (type && !none) choice.provider = find_provider(c.document, registry, key, *type, kind);

  const std::optional<std::vector<Parameter>> declared =
      none ? std::vector<Parameter>() : declarations(c, choice.provider, key);
  if (!declared) {
    if (type) c.document.excuse(table);
    choice.settings.read(c.document, c.scope, own);
    return choice;
  }
  choice.settings.add({.declared = selects, .texts = {none ? "none" : choice.provider->name()}, .given = true});
  choice.settings.read(c.document, c.scope, own);
  choice.settings.read(c.document, c.scope, *declared);
  if (c.document.overridden(key)) c.document.drop_leftovers(table, choice.settings.text("type"));
  return choice;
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
