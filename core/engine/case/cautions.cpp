// Keys, parameters and random inputs that have no effect. Each earns a warning, or only a note if the file is right as
// it stands and --set took the effect away, or if its line is marked as unused.
#include <fmt/format.h>

#include <algorithm>

#include "case/case.hpp"
#include "support/console.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

/// A run's own case.toml spells out every default, so those are never a mistake.
bool has_default(const Case& c, const Settings& table, const Setting& setting) {
  const std::string key = table.key(setting.declared.name);
  if (!setting.given) return true;
  if (const auto* text = std::get_if<std::string>(&setting.declared.default_value))
    return *text == (setting.texts.empty() ? setting.number.formula() : setting.texts[0]);
  if (setting.number.is_formula()) return false;
  const double value = setting.number({});
  if (key == "uq.order") return value == std::min(5.0, table.real("points") - 1);
  if (key == "uq.points") return value == std::max(9.0, table.real("order") + 1);
  if (setting.declared.field_component >= 0 && c.field.provider == nullptr && value == 0) return true;
  const auto* number = std::get_if<double>(&setting.declared.default_value);
  return number != nullptr && *number == value;
}

class Settlement {
 public:
  explicit Settlement(Case& c) : c_(c), cautions_(*c.document.cautions()) {}

  void run() {
    for (const std::string& text : c_.document.displaced()) {
      try {
        include(Expression(text), once_used_);
      } catch (const std::invalid_argument&) {
        continue;  // It was a name or a title.
      }
    }
    for (const Settings* table : c_.tables()) {
      for (const Setting& setting : table->all()) settle_key(*table, setting);
    }
    for (const auto& [name, expression] : c_.scope.parameters()) settle_symbol("parameters.", name, true);
    // A random input multiplies the cost, and promises a deviation.
    const bool one_sample = design_size(c_.uq, static_cast<int>(c_.inputs.size())).samples == 1;
    for (const RandomInput& input : c_.inputs) settle_symbol("random.", input.name, one_sample);
    for (const auto& [key, reason] : cautions_.doubtful) {
      if (!cautions_.ignored.contains(key)) c_.warnings.emplace(key, fmt::format("{}: {}", key, reason));
    }
  }

 private:
  void include(const Expression& expression, std::set<std::string>& symbols) const {
    for (const std::string& name : c_.scope.dependencies(expression)) symbols.insert(name);
  }

  void include(const Setting& setting, std::set<std::string>& symbols) const {
    for (const Expression* expression : setting.expressions()) include(*expression, symbols);
  }

  /// Returns whether a note was enough.
  bool report(const std::string& key, const std::string& fact, const std::string& remedy, bool due_to_set) {
    const Entry* entry = c_.document.find(key);
    if (entry != nullptr && (entry->marked_unused || (due_to_set && entry->line > 0))) {
      console::info("note: " + key + fact);
      c_.known_unused.insert(key);
      return true;
    }
    c_.warnings.emplace(key, key + fact + remedy);
    return false;
  }

  void settle_key(const Settings& table, const Setting& setting) {
    const std::string key = table.key(setting.declared.name);
    const auto ignored = cautions_.ignored.find(key);
    if (ignored == cautions_.ignored.end()) return include(setting, used_);
    if (has_default(c_, table, setting)) return;
    const std::vector<std::string>& causes = ignored->second.causes;
    const bool due_to_set = std::any_of(causes.begin(), causes.end(),
                                        [&](const std::string& cause) { return c_.document.overridden(cause); });
    if (report(key, " has no effect, since " + ignored->second.because, "; remove it", due_to_set))
      include(setting, once_used_);
  }

  void settle_symbol(const std::string& table, const std::string& name, bool harmless) {
    if (used_.contains(name)) return;
    std::vector<std::string> others;
    for (const auto& [other, expression] : c_.scope.parameters()) {
      if (used_.contains(other)) others.push_back(other);
    }
    const std::string hint = suggestion(name, others);
    report(
        table + name, " has no effect, since nothing in the run uses it",
        hint.ends_with('?') && c_.document.overridden(table + name) ? hint : "; use it in an expression, or remove it",
        harmless && once_used_.contains(name));
  }

  Case& c_;
  const Cautions& cautions_;
  std::set<std::string> used_;
  std::set<std::string> once_used_;  ///< by the file before --set changed it, or by a key that is known to be unused
};

}  // namespace

void settle_cautions(Case& c) { Settlement(c).run(); }

}  // namespace skp
