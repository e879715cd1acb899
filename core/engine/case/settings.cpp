#include "case/settings.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "case/limits.hpp"
#include "case/source_text.hpp"
#include "registry/describe.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

using Type = Parameter::Type;

std::optional<std::string> fault_in_value(const Parameter& declared, double value) {
  if (!std::isfinite(value)) return fmt::format("expected a finite number, but it is {}", value);
  if (declared.type == Type::integer) {
    if (std::abs(value - std::round(value)) > 1e-9) return fmt::format("expected a whole number, but it is {}", value);
    if (std::abs(value) > 0x1p53) return fmt::format("expected a whole number up to 2^53, but it is {}", value);
    value = std::round(value);
  }
  if (value < declared.minimum || value > declared.maximum ||
      (declared.minimum_excluded && value == declared.minimum)) {
    return fmt::format("expected a value {}, but it is {}", range_text(declared), value);
  }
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

}  // namespace

bool Setting::is_profile() const {
  return declared.type == Type::profile || declared.type == Type::phase_space_profile;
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
    if (const Entry* entry = document.take(key(parameter.name))) {
      setting.given = true;
      if (!read_value(document, scope, *entry, setting)) {
        document.excuse(entry->key);
        sound_ = false;
        continue;
      }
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
      if (parameter.required) document.complain(key(parameter.name), "missing (" + parameter.meaning + ")");
      sound_ = sound_ && !parameter.required;
      continue;
    }
    settings_.push_back(std::move(setting));
  }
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
  const int coordinates = declared.type == Type::profile ? 2 : declared.type == Type::phase_space_profile ? 5 : 0;
  const std::optional<Expression> expression = scope.read(document, entry, coordinates);
  if (!expression) return false;
  setting.number = *expression;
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

void Settings::fill_in(const std::string& name, double value) {
  if (!has(name)) settings_.push_back({skp::real(name, ""), Expression(value)});
}

void Settings::set_text(const std::string& name, const std::string& value) {
  for (Setting& setting : settings_) {
    if (setting.declared.name == name) setting.texts = {value};
  }
}

void Settings::forbid_random(Document& document, const std::string& advice, const std::string& only) {
  for (const Setting& setting : settings_) {
    if (setting.random_cause.empty() || !setting.declared.name.starts_with(only)) continue;
    document.complain(key(setting.declared.name),
                      "cannot depend on the random variable '" + setting.random_cause + "': " + advice);
    sound_ = false;
  }
}

bool Settings::random() const {
  return std::any_of(settings_.begin(), settings_.end(),
                     [](const Setting& setting) { return !setting.random_cause.empty(); });
}

Settings Settings::for_sample(const SymbolValues& values) const {
  Settings sample = *this;
  sample.values_ = std::make_shared<const SymbolValues>(values);
  for (const Setting& setting : settings_) {
    if (setting.random_cause.empty() || setting.is_profile()) continue;
    if (const auto fault = fault_in_value(setting.declared, evaluate(setting.number, values)))
      throw Refusal(setting.declared.name, *fault);
  }
  return sample;
}

std::string Settings::full_key(const std::string& name) const {
  const bool own =
      name.find('.') == std::string::npos || std::find(declared_.begin(), declared_.end(), name) != declared_.end();
  return own ? key(name) : name;
}

void Settings::complain(Document& document, const Refusal& refusal, const std::string& context) const {
  document.complain(full_key(refusal.key()), refusal.what() + context);
}

void Settings::caution(const std::string& name, const std::string& reason) const {
  cautions_->doubtful.emplace(full_key(name), reason);
}

void Settings::ignore(const std::string& name, const std::string& because) const {
  cautions_->ignored.emplace(full_key(name), Cautions::Ignored{because});
}

bool Settings::has(const std::string& name) const {
  return std::any_of(settings_.begin(), settings_.end(),
                     [&](const Setting& setting) { return setting.declared.name == name; });
}

const Setting& Settings::at(const std::string& name) const {
  for (const Setting& setting : settings_) {
    if (setting.declared.name == name) return setting;
  }
  throw std::logic_error("it asked for '" + key(name) + "', which is not declared, or is optional and not given");
}

double Settings::real(const std::string& name) const {
  const Setting& setting = at(name);
  if (!setting.texts.empty() || setting.is_profile())
    throw std::logic_error("'" + key(name) + "' is not declared as a number");
  const double value = evaluate(setting.number, *values_);
  return setting.declared.type == Type::integer ? std::round(value) : value;
}

std::string Settings::contents(const std::string& name) const {
  const Setting& setting = at(name);
  if (!setting.bytes) return Parameters::contents(name);
  try {
    return plain_text(*setting.bytes, setting.texts[0]);
  } catch (const Error& error) {
    throw Refusal(name, error.what());
  }
}

Profile Settings::profile(const std::string& name) const { return make_profile(at(name).number, *values_); }

}  // namespace skp
