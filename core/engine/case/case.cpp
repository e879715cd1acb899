#include "case/case.hpp"

#include "support/error.hpp"

namespace skp {

bool Case::keeps_budget() const {
  return !sources.empty() || background == Background::boltzmann ||
         std::ranges::any_of(boundaries, &BoundaryCase::recorded);
}

std::vector<const Settings*> Case::tables() const {
  std::vector<const Settings*> all;
  for (const ComponentChoice& basis : bases) all.push_back(&basis.settings);
  all.insert(all.end(), {&uq_settings, &mesh_settings});
  for (const BoundaryCase& boundary : boundaries) {
    for (const Settings& table : boundary.tables) all.push_back(&table);
  }
  all.push_back(&plasma);
  for (const SpeciesCase& one : species) all.push_back(&one.settings);
  all.insert(all.end(), {&time_settings, &flux.settings, &collision.settings, &field.settings});
  for (const NamedChoice& source : sources) all.push_back(&source.settings);
  all.push_back(&initial.settings);
  for (const NamedChoice& diagnostic : diagnostics) all.push_back(&diagnostic.settings);
  all.push_back(&writer.settings);
  return all;
}

std::vector<const Provider*> Case::components() const {
  std::vector<const Provider*> all;
  const auto include = [&](const auto& choices) {
    for (const ComponentChoice& choice : choices) {
      if (choice.provider != nullptr && std::ranges::count(all, choice.provider) == 0) all.push_back(choice.provider);
    }
  };
  include(std::array{flux, collision, field, initial, writer});
  include(bases);
  for (const BoundaryCase& boundary : boundaries) include(boundary.by_species);
  include(sources);
  include(diagnostics);
  return all;
}

void Case::set_directory(const std::string& directory) {
  if (directory.empty()) throw bad_input("--output: expected the path of a folder");
  output.directory = directory;
  writer.settings.set_text("directory", directory);
}

void Case::refuse(const std::string& key, const std::string& problem) {
  document.complain(key, problem);
  document.raise_problems();
  throw bad_input(problem);
}

}  // namespace skp
