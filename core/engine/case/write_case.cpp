#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <cmath>

#include "case/case.hpp"
#include "case/source_text.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

std::string toml_key(const std::string& dotted) {
  std::vector<std::string> parts = split(dotted, '.');
  const auto bare = [](unsigned char c) { return c < 0x80 && (std::isalnum(c) != 0 || c == '_' || c == '-'); };
  for (std::string& part : parts) {
    if (!std::all_of(part.begin(), part.end(), bare)) part = toml_string(part);
  }
  return join(parts, ".");
}

std::string toml_value(const Expression& expression) {
  return expression.is_formula() ? toml_string(expression.formula()) : fmt::format("{}", expression({}));
}

std::string toml_value(const Setting& setting) {
  if (setting.declared.type == Parameter::Type::flag) return setting.number({}) != 0 ? "true" : "false";
  if (!setting.numbers.empty() && !setting.bytes) {
    const auto columns = static_cast<std::size_t>(setting.declared.columns);
    std::string text;
    for (std::size_t k = 0; k < setting.numbers.size(); ++k)
      text += (k == 0 ? "" : columns > 0 && k % columns == 0 ? "], [" : ", ") + toml_value(setting.numbers[k]);
    return columns > 0 ? "[[" + text + "]]" : "[" + text + "]";
  }
  if (setting.declared.type != Parameter::Type::list && setting.texts.size() < 2)
    return setting.texts.empty() ? toml_value(setting.number) : toml_string(setting.texts[0]);
  std::vector<std::string> quoted = setting.texts;
  for (std::string& text : quoted) text = toml_string(text);
  return "[" + join(quoted) + "]";
}

/// The end of the line that holds a key, or an inline table around keys.
std::string line_end(const Case& c, const std::string& key, bool is_inline_table = false) {
  const auto on_line = [&](const std::string& unused) {
    return unused == key || (is_inline_table && unused.starts_with(key + "."));
  };
  const bool marked = std::any_of(c.known_unused.begin(), c.known_unused.end(), on_line);
  return marked ? std::string("  ") + unused_mark + "\n" : "\n";
}

/// Dotted keys that share their first part become one inline table.
std::string table_text(const Case& c, const Settings& table) {
  std::vector<std::pair<std::string, std::vector<std::string>>> lines;
  for (const Setting& setting : table.all()) {
    const std::string& name = setting.declared.name;
    const std::size_t dot = name.find('.');
    const std::string first = toml_key(name.substr(0, dot));
    if (dot == std::string::npos) {
      lines.push_back({first + " = " + toml_value(setting) + line_end(c, table.key(name)), {}});
      continue;
    }
    auto line = std::find_if(lines.begin(), lines.end(), [&](const auto& other) { return other.first == first; });
    if (line == lines.end()) line = lines.insert(line, {first, {}});
    line->second.push_back(toml_key(name.substr(dot + 1)) + " = " + toml_value(setting));
  }
  std::string text = "\n[" + toml_key(table.table()) + "]" + line_end(c, table.table());
  for (const auto& [start, members] : lines)
    text += start + (members.empty() ? "" : " = { " + join(members) + " }" + line_end(c, table.key(start), true));
  return text;
}

/// The value, if it is the same at every point and sample; otherwise the formula without its layout.
std::string canonical(const Expression& expression, const Scope& scope, bool is_profile) {
  if (!expression.is_formula() || (!is_profile && !scope.random_cause(expression)))
    return fmt::format("{}", evaluate(expression, scope.values()));
  std::string formula = expression.formula();
  std::erase_if(formula, [](unsigned char c) { return std::isspace(c) != 0; });
  for (std::size_t power = 0; (power = formula.find("**")) != std::string::npos;) formula.replace(power, 2, "^");
  return formula;
}

/// A file may move, and must not change.
std::string fingerprint(const std::string& bytes) {
  return fmt::format("a file of {} bytes with the checksum {:08x}", bytes.size(),
                     crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

}  // namespace

std::vector<std::string> file_fingerprints(const Case& c) {
  std::vector<std::string> all;
  for (const Settings* table : c.tables()) {
    for (const Setting& setting : table->all()) {
      if (setting.bytes) all.push_back(table->key(setting.declared.name) + ", " + fingerprint(*setting.bytes));
    }
  }
  return all;
}

std::string case_text(const Case& c) {
  std::string text = "title = " + toml_string(c.title) + "\n";
  if (!c.scope.parameters().empty()) text += "\n[parameters]\n";
  for (const auto& [name, expression] : c.scope.parameters())
    text += name + " = " + toml_value(expression) + line_end(c, "parameters." + name);
  for (const Settings* table : c.tables()) text += table_text(c, *table);
  return text;
}

std::map<std::string, Identity> case_identity(const Case& c) {
  std::map<std::string, Identity> identity;
  std::vector<std::string> used, species, inputs;
  for (const Settings* table : c.tables()) {
    for (const Setting& setting : table->all()) {
      const std::string key = table->key(setting.declared.name);
      if (table == &c.writer.settings || key == "time.end") continue;
      identity[key] = {setting.bytes ? fingerprint(*setting.bytes)
                       : setting.texts.empty() && setting.numbers.empty()
                           ? canonical(setting.number, c.scope, setting.is_profile())
                           : toml_value(setting),
                       setting.given};
      for (const Expression* expression : setting.expressions()) {
        for (const std::string& name : c.scope.dependencies(*expression)) used.push_back(name);
      }
    }
  }
  for (const auto& [name, expression] : c.scope.parameters()) {
    if (std::find(used.begin(), used.end(), name) != used.end())
      identity["parameters." + name] = {canonical(expression, c.scope, false)};
  }
  // The order of these tables fixes the layout of the state.
  for (const SpeciesCase& one : c.species) species.push_back(one.name);
  for (const RandomInput& input : c.inputs) inputs.push_back(input.name);
  identity["species"] = {"[" + join(species) + "]"};
  identity["random"] = {"[" + join(inputs) + "]"};
  // That of these fixes the order in which they act, and that of the history's columns.
  for (const Settings* table : c.tables()) {
    for (const std::string kind : {"source", "diagnostic"}) {
      if (table->table().starts_with(kind + ".")) identity["order of [" + kind + "]"].value += table->table() + " ";
    }
  }
  return identity;
}

}  // namespace skp
