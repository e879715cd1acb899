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
  const HistoryLayout layout(c);
  for (auto name = layout.names.begin() + layout.first_flux; name < layout.names.end(); ++name) {
    if (std::find(layout.names.begin(), name, *name) == name) continue;
    c.refuse(name - layout.names.begin() < layout.first_diagnostic ? "species" : "diagnostic." + *name,
             "the history would have two columns named '" + *name + "'; choose another name");
  }
}

}  // namespace skp
