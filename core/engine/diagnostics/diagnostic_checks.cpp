#include <fmt/format.h>

#include <algorithm>

#include "diagnostics/quantities.hpp"
#include "diagnostics/setup_checks.hpp"
#include "support/text.hpp"

namespace skp {

void check_diagnostics(Case& c, const Model& model) {
  const std::vector<std::string> values = cell_value_names(c);
  for (const Chosen<Diagnostic>& diagnostic : model.physics().diagnostics) {
    for (const std::string& name : diagnostic.call("quantities", &Diagnostic::quantities)) {
      if (std::ranges::count(values, name) > 0) continue;
      const std::optional<std::string> group = group_of_value(c, name);
      c.refuse(diagnostic.choice->settings.table(),
               "the run has no quantity '" + name + "'" +
                   (group ? "; add \"" + *group + "\" to output.quantities" : suggestion(name, values)));
    }
  }
  const SymbolValues own_names = c.scope.values();
  for (const NamedChoice& diagnostic : c.diagnostics) {
    for (const Setting& setting : diagnostic.settings.all()) {
      for (const std::string& name : setting.number.symbols()) {
        if (!setting.declared.any_variable || !own_names.contains(name) || !group_of_value(c, name)) continue;
        c.refuse(diagnostic.settings.key(setting.declared.name),
                 "'" + name + "' is a quantity of the run, and also a name of the case; rename the latter");
      }
    }
  }
  const HistoryLayout layout(c);
  for (const NamedChoice& diagnostic : c.diagnostics) {
    const bool draws = std::ranges::count(c.planes, diagnostic.name, &PlaneCase::name) > 0;
    const std::string key = draws ? "output.distribution_interval" : "output.history_interval",
                      &table = diagnostic.settings.table();
    if ((draws ? c.output.distribution_interval : c.output.history_interval) == 0 && !c.document.overridden(key))
      c.warnings.emplace(table, fmt::format("{} has no effect, since {} is 0", table, key));
  }
  for (auto name = layout.names.begin() + layout.first_flux; name < layout.names.end(); ++name) {
    if (std::find(layout.names.begin(), name, *name) == name) continue;
    c.refuse(name - layout.names.begin() < layout.first_diagnostic ? "species" : "diagnostic." + *name,
             "the history would have two columns named '" + *name + "'; choose another name");
  }
}

}  // namespace skp
