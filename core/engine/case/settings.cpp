#include "case/settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "case/compile.hpp"
#include "case/source_text.hpp"
#include "registry/describe.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace skp {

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

/// The first column of a table has to rise, and the range holds for all other numbers.
std::optional<std::string> fault_in_numbers(const Setting& setting, const SymbolValues& values) {
  const auto columns = static_cast<std::size_t>(setting.declared.columns);
  double previous = -HUGE_VAL;
  for (std::size_t k = 0; k < setting.numbers.size(); ++k) {
    const double value = evaluate(setting.numbers[k], values);
    const bool first = columns > 0 && k % columns == 0;
    std::optional<std::string> fault = fault_in_value(first ? real("", "") : setting.declared, value);
    if (first && !fault && value <= previous)
      fault = fmt::format("the first column must rise, but {} follows {}", value, previous);
    if (first) previous = value;
    if (fault)
      return fmt::format("{} {}: {}", columns > 0 ? "row" : "entry", 1 + k / std::max<std::size_t>(columns, 1), *fault);
  }
  return {};
}

std::vector<const Expression*> Setting::expressions() const {
  std::vector<const Expression*> all{&number};
  for (const Expression& one : numbers) {
    if (one.is_formula()) all.push_back(&one);
  }
  return all;
}

bool Setting::is_profile() const {
  return declared.type == Type::profile || declared.type == Type::phase_space_profile || varies_in_space ||
         varies_in_time || !variables.empty();
}

void Settings::fill_in(const std::string& name, double value) {
  if (!has(name)) settings_.push_back({skp::real(name, ""), Expression(value)});
}

void Settings::set_number(const std::string& name, double value) {
  for (Setting& setting : settings_) {
    if (setting.declared.name == name) setting.number = Expression(value);
  }
}

void Settings::set_text(const std::string& name, const std::string& value) {
  for (Setting& setting : settings_) {
    if (setting.declared.name == name) setting.texts = {value};
  }
}

Settings Settings::inheriting(const Settings& other) const {
  Settings all = *this;
  for (const Setting& setting : other.settings_) {
    if (!has(setting.declared.name)) all.settings_.emplace_back(setting).inherited_from = other.table_;
  }
  all.sound_ = sound_ && other.sound_;
  return all;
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
    if (const auto fault = setting.numbers.empty() ? fault_in_value(setting.declared, evaluate(setting.number, values))
                                                   : fault_in_numbers(setting, values))
      throw Refusal(setting.declared.name, *fault);
  }
  return sample;
}

std::string Settings::full_key(const std::string& name) const {
  if (has(name) && !at(name).inherited_from.empty()) return at(name).inherited_from + "." + name;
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
  if (!setting.texts.empty() || !setting.numbers.empty() || setting.is_profile())
    throw std::logic_error("'" + key(name) + "' is not declared as a number");
  const double value = evaluate(setting.number, *values_);
  return setting.declared.type == Type::integer ? std::round(value) : value;
}

std::vector<double> Settings::reals(const std::string& name) const {
  std::vector<double> all;
  for (const Expression& number : at(name).numbers) all.push_back(evaluate(number, *values_));
  return all.empty() ? std::vector{real(name)} : all;
}

DataTable Settings::data_table(const std::string& name) const {
  std::vector<std::vector<double>> columns(at(name).declared.columns);
  if (columns.empty()) return Parameters::data_table(name);
  std::size_t count = 0;
  for (const double value : reals(name)) columns[count++ % columns.size()].push_back(value);
  return DataTable(std::move(columns));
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

Formula Settings::formula(const std::string& name) const {
  const Setting& setting = at(name);
  if (!setting.is_profile()) return real(name);
  if (!setting.number.is_formula()) return setting.number({});
  if (setting.declared.type == Type::phase_space_profile) return compile_in_phase_space(setting.number, *values_);
  return Formula(
      [function = compile(setting.number, *values_, setting.variables), declared = setting.declared,
       key = full_key(name)](const SpaceTime& at) {
        const Pack values = function(at);
        if (skp::all((values > declared.minimum) & (values < declared.maximum))) return values;
        for (int lane = 0; lane < lanes; ++lane) {
          const std::optional<std::string> fault = fault_in_value(declared, values[lane]);
          if (!fault) continue;
          const std::string y = any(abs(at.y) > 0) ? fmt::format(", y = {:.6g}", at.y[lane]) : "";
          throw Refusal(key, fmt::format("{} at x = {:.6g}{}, t = {:.6g}", *fault, at.x[lane], y, at.t));
        }
        return values;
      },
      setting.variables);
}

Profile Settings::profile(const std::string& name) const { return make_profile(at(name).number, *values_); }

}  // namespace skp
