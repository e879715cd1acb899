#include "registry/describe.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "support/text.hpp"

namespace skp {
namespace {

std::string default_text(const Parameter& parameter) {
  if (const auto* number = std::get_if<double>(&parameter.default_value)) {
    return parameter.type == Parameter::Type::flag
               ? fmt::format("{}", *number != 0)
               : fmt::format("{:g}{}", *number, parameter.default_is_scaled ? ", if scaled" : "");
  }
  if (const auto* text = std::get_if<std::string>(&parameter.default_value)) return *text;
  return parameter.required ? "required" : "optional";
}

using Row = std::array<std::string, 5>;

/// All columns but the last are padded.
std::string markdown_table(const std::vector<Row>& rows) {
  std::array<std::size_t, 5> width{3, 3, 3, 3, 3};
  for (const Row& row : rows) {
    for (std::size_t column = 0; column + 1 < row.size(); ++column)
      width[column] = std::max(width[column], row[column].size());
  }
  std::string text;
  for (const Row& row : rows) {
    for (std::size_t column = 0; column < row.size(); ++column)
      text += fmt::format("| {:{}} ", row[column], width[column]);
    text += "|\n";
    if (&row != rows.data()) continue;
    for (const std::size_t dashes : width) text += "| " + std::string(dashes, '-') + " ";
    text += "|\n";
  }
  return text;
}

}  // namespace

std::string range_text(const Parameter& parameter) {
  if (!parameter.choices.empty()) return join(parameter.choices, " or ");
  std::vector<std::string> bounds;
  if (std::isfinite(parameter.minimum)) {
    bounds.push_back(fmt::format("{} {}", parameter.minimum_excluded ? "above" : "at least", parameter.minimum));
  }
  if (std::isfinite(parameter.maximum)) bounds.push_back(fmt::format("at most {}", parameter.maximum));
  return join(bounds);
}

std::string list_text(const Registry& registry) {
  std::string text;
  for (const Provider* provider : registry.providers()) {
    text += fmt::format("{:18} {:10} {:8} {}\n", provider->name(), kind_name(provider->kind()), provider->version(),
                        provider->file().string());
  }
  return text;
}

std::string describe_text(const Provider& provider) {
  const Description description = provider.describe();
  const std::string text =
      fmt::format("## {} ({})\n\n{}\n\n", provider.name(), kind_name(provider.kind()), description.summary);
  if (description.parameters.empty()) return text + "It has no parameters.\n";
  constexpr std::array types{"real", "integer",    "boolean", "text",      "f(x, y)", "f(x, y, v)",
                             "file", "f(x, y, t)", "list",    "real list", "table"};
  std::vector<Row> rows{{"key", "type", "default", "range", "meaning"}};
  for (const Parameter& parameter : description.parameters) {
    const std::string only =
        parameter.condition_key.empty() ? parameter.distribution : join(parameter.condition_values, " or ");
    const std::string type = parameter.variables.empty() ? types[static_cast<int>(parameter.type)]
                                                         : "f(x, y, t, " + join(parameter.variables) + ")";
    rows.push_back({"`" + parameter.name + "`", type, default_text(parameter), range_text(parameter),
                    parameter.meaning + (only.empty() ? "" : " (" + only + " only)")});
  }
  return text + markdown_table(rows);
}

}  // namespace skp
