// What a case implies before it runs. Each check returns its warnings by kind.
#pragma once

#include <map>
#include <string>

#include "solver/scales.hpp"

namespace skp {

using Warnings = std::map<std::string, std::string>;

/// Refuses a diagnostic that reads a quantity which the run lacks, and two columns of the history with one name.
void check_diagnostics(Case& c, const Model& model);

/// A run that lasts until the velocity grid brings back the waves of the initial state.
Warnings check_recurrence(const Case& c, const Model& model, const Scales& at_start);

/// A component of the field that a species has no degree of freedom to feel.
Warnings check_fields_are_felt(const Model& model, const Scales& at_start);

/// A given electric field that does not belong to the charge.
Warnings check_initial_gauss_law(const Model& model);

/// Whether a fixed electric field acts on a species, so that the total energy is not conserved.
bool applied_field_does_work(const Model& model);

}  // namespace skp
