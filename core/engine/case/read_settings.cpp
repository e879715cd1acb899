// The part of Settings that reads a table of the document.
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "case/limits.hpp"
#include "case/settings.hpp"
#include "case/source_text.hpp"
#include "case/table_file.hpp"
#include "registry/describe.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

using Type = Parameter::Type;

std::vector<std::string> coordinates_of(Type type) {
  if (type == Type::profile) return {"x", "y"};
  if (type == Type::formula) return {"x", "y", "t"};
  if (type == Type::phase_space_profile) return {"x", "y", "vx", "vy", "vz"};
  return {};
}

std::optional<bool> flag_value(const Entry& entry) {
  if (const auto* flag = std::get_if<bool>(&entry.value)) return *flag;
  const auto* text = std::get_if<std::string>(&entry.value);
  const std::string word = text == nullptr ? "" : lower_case(trimmed(*text));
  return word == "true" || word == "false" ? std::optional(word == "true") : std::nullopt;
}

/// A name from --set may also be relative to the working folder.
std::optional<std::string> read_file(const Document& document, const Entry& entry, Setting& setting) {
  std::error_code error;
  const auto resolved = [&](const fs::path& folder) {
    std::string name = setting.texts[0];
    if (!fs::exists(folder / name, error)) std::ranges::replace(name, '\\', '/');
    return fs::weakly_canonical(fs::absolute(folder / name, error), error);
  };
  fs::path path = resolved(document.folder());
  if (entry.line == 0 && !fs::exists(path, error) && fs::exists(resolved("."), error)) path = resolved(".");
  if (access(path.c_str(), R_OK) != 0) {
    return fmt::format("cannot read {}: {}; a file is found from the folder of the case",
                       path.empty() ? setting.texts[0] : path.string(), std::strerror(errno));
  }
  if (!fs::is_regular_file(path, error)) return path.string() + " is not a regular file";
  setting.texts = {path.string()};
  setting.bytes = std::make_shared<const std::string>(read_text(path, limits::data_bytes + 1));
  if (setting.bytes->size() > limits::data_bytes) return path.string() + " is too large; the limit is 64 MiB";
  if (setting.bytes->size() < fs::file_size(path, error)) return "cannot read " + path.string() + " to its end";
  return {};
}

/// Those that a formula is given, if it uses any.
std::vector<std::string> variables_of(const Parameter& declared, const Expression& expression,
                                      const SymbolValues& values) {
  std::vector<std::string> unknown;
  for (const std::string& symbol : expression.symbols()) {
    if (std::ranges::count(declared.variables, symbol) > 0) return declared.variables;
    if (!values.contains(symbol) && std::ranges::count(coordinates_of(declared.type), symbol) == 0)
      unknown.push_back(symbol);
  }
  return unknown;
}

}  // namespace

std::optional<std::vector<std::string>> list_of(const Entry& entry) {
  if (const auto* texts = std::get_if<std::vector<std::string>>(&entry.value)) return *texts;
  if (const auto* number = std::get_if<double>(&entry.value)) return {{fmt::format("{}", *number)}};
  const auto* text = std::get_if<std::string>(&entry.value);
  if (text == nullptr) return {};
  if (!text->starts_with('[') || !text->ends_with(']')) return {{*text}};
  std::vector<std::string> texts = split(text->substr(1, text->size() - 2), ',');  // An array from --set, unquoted.
  for (std::string& one : texts) one = trimmed(one);
  return texts;
}

std::optional<std::string> choose(Document& document, const std::string& key, const std::string& typed,
                                  const std::vector<std::string>& choices) {
  for (const std::string& choice : choices) {
    if (lower_case(choice) == lower_case(trimmed(typed))) return choice;
  }
  const std::optional<std::string> cause = typographic_cause(typed);
  document.complain(key, "'" + typed.substr(0, 200) + "' " +
                             (cause ? "has " + *cause : "is not a choice" + suggestion(typed, choices)));
  return {};
}

void Settings::read(Document& document, const Scope& scope, const std::vector<Parameter>& declared) {
  if (!values_) values_ = std::make_shared<const SymbolValues>(scope.values());
  cautions_ = document.cautions();
  for (const Parameter& parameter : declared) {
    declared_.push_back(parameter.name);
    Setting setting{parameter};
    const bool required = applies(parameter) && parameter.required;
    if (const Entry* entry = document.take(key(parameter.name))) {
      setting.given = true;
      if (!read_value(document, scope, *entry, setting)) {
        document.excuse(entry->key);
        sound_ = false;
        continue;
      }
    } else if (parameter.default_is_scaled && scope.si()) {
      document.complain(key(parameter.name), "missing (" + parameter.meaning + "); its default is for scaled units");
      sound_ = false;
      continue;
    } else if (const auto* number = std::get_if<double>(&parameter.default_value)) {
      setting.number = Expression(*number);
    } else if (const auto* text = std::get_if<std::string>(&parameter.default_value)) {
      if (parameter.type == Type::text) {
        setting.texts = {*text};
      } else if (!read_value(document, scope, {key(parameter.name), *text}, setting)) {
        sound_ = false;
        continue;
      }
    } else {
      if (required) document.complain(key(parameter.name), "missing (" + parameter.meaning + ")");
      sound_ = sound_ && !required;
      continue;
    }
    settings_.push_back(std::move(setting));
  }
}

bool Settings::applies(const Parameter& declared) const {
  const std::string& other = declared.condition_key;
  if (other.empty()) return true;
  if (!has(other)) return false;
  if (std::ranges::count(declared.condition_values, text(other)) > 0) return true;
  cautions_->ignored.emplace(key(declared.name),
                             Cautions::Ignored{key(other) + " is \"" + text(other) + '"', {key(other)}});
  return false;
}

bool Settings::read_value(Document& document, const Scope& scope, const Entry& entry, Setting& setting) const {
  const Parameter& declared = setting.declared;
  const auto refuse = [&](const std::string& problem) {
    document.complain(entry.key, problem);
    return false;
  };
  if (declared.type == Type::flag) {
    const std::optional<bool> flag = flag_value(entry);
    setting.number = Expression(flag.value_or(false) ? 1.0 : 0.0);
    return flag || refuse("expected true or false");
  }
  if (declared.type == Type::text || declared.type == Type::file) {
    const auto* text = std::get_if<std::string>(&entry.value);
    if (text == nullptr && entry.typed.empty()) return refuse("expected text in quotes");
    std::optional<std::string> value = text == nullptr ? entry.typed : *text;
    if (!declared.choices.empty()) value = choose(document, entry.key, *value, declared.choices);
    if (value) setting.texts = {*value};
    if (!value || declared.type == Type::text) return value.has_value();
    const std::optional<std::string> fault = read_file(document, entry, setting);
    return !fault || refuse(*fault);
  }
  if (declared.type == Type::list) {
    const std::optional<std::vector<std::string>> texts = list_of(entry);
    if (!texts) return refuse("expected a text or a number, or an array of them");
    for (const std::string& text : *texts) {
      const auto choice = declared.choices.empty() ? text : choose(document, entry.key, text, declared.choices);
      if (!choice) return false;
      setting.texts.push_back(*choice);
    }
    return true;
  }
  if (declared.type == Type::real_list || declared.type == Type::table)
    return read_numbers(document, scope, entry, setting);
  std::vector<std::string> free = coordinates_of(declared.type);
  free.insert(free.end(), declared.variables.begin(), declared.variables.end());
  const std::optional<Expression> expression = scope.read(document, entry, free, declared.any_variable);
  if (!expression) return false;
  setting.number = *expression;
  setting.variables = variables_of(declared, *expression, *values_);
  for (const std::string& symbol : expression->symbols()) {
    if (std::ranges::count(setting.variables, symbol) > 0) {
      if (values_->contains(symbol))
        return refuse("'" + symbol + "' is a variable of this formula, and also a name of the case; rename the latter");
      continue;
    }
    if (declared.type == Type::formula && !values_->contains(symbol))
      (symbol == "t" ? setting.varies_in_time : setting.varies_in_space) = true;
    if (declared.type == Type::formula && symbol == "t" && !setting.varies_in_time)
      caution(declared.name, "its t is the parameter of that name, and not the time; rename the parameter");
  }
  setting.random_cause = scope.random_cause(*expression).value_or("");
  if (!setting.random_cause.empty()) {
    return declared.type != Type::integer ||
           refuse("a count cannot depend on the random variable '" + setting.random_cause +
                  "'; use a fixed value, and run a case for each");
  }
  if (setting.is_profile() && expression->is_formula()) return true;
  const std::optional<std::string> fault = fault_in_value(declared, evaluate(*expression, *values_));
  return !fault || refuse(*fault);
}

bool Settings::read_numbers(Document& document, const Scope& scope, const Entry& entry, Setting& setting) const {
  const auto columns = static_cast<std::size_t>(setting.declared.columns);
  const auto refuse = [&](const std::string& problem) {
    document.complain(entry.key, problem);
    return false;
  };
  Entry::Rows rows;
  if (const auto* name = std::get_if<std::string>(&entry.value); name != nullptr && columns > 0) {
    setting.texts = {*name};
    if (const std::optional<std::string> fault = read_file(document, entry, setting)) return refuse(*fault);
    try {
      for (const double value : read_table(plain_text(*setting.bytes, *name), *name, columns))
        setting.numbers.emplace_back(value);
    } catch (const Error& error) {
      return refuse(error.what());
    }
  } else if (const auto* given = std::get_if<Entry::Rows>(&entry.value); given != nullptr && columns > 0) {
    rows = *given;
  } else if (const auto list = list_of(entry); list && !list->empty() && columns == 0) {
    rows = {*list};
  } else {
    return refuse(columns > 0 ? "expected the name of a file, or rows such as [[0, 1], [2, 3]]"
                              : "expected a number, or an array of them");
  }
  for (const std::vector<std::string>& row : rows) {
    if (columns > 0 && row.size() != columns)
      return refuse(fmt::format("expected {} numbers in each row, but one has {}", columns, row.size()));
    for (const std::string& text : row) {
      const std::optional<Expression> number = scope.read(document, {entry.key, text});
      if (!number) return false;
      setting.numbers.push_back(*number);
      setting.random_cause = scope.random_cause(*number).value_or(setting.random_cause);
    }
  }
  const std::optional<std::string> fault =
      setting.random_cause.empty() ? fault_in_numbers(setting, *values_) : std::nullopt;
  return !fault || refuse(*fault);
}

}  // namespace skp
