#include "output/plan.hpp"

#include "output/series.hpp"
#include "output/tables.hpp"

namespace skp {

Inventory planned_files(const Case& c, const std::optional<Extensions>& writer,
                        const std::map<std::string, std::string>& kept) {
  Inventory plan = Inventory::minimal();
  plan.files.merge(Tables::names(c, kept));
  plan.files.insert("case.toml");
  if (!writer) return plan;
  plan.add_series("fields", *writer);  // With no interval it still takes the last good state of a failed run.
  std::vector<std::string> of_f;
  for (const SpeciesCase& species : c.species) of_f.push_back("distribution_" + species.name);
  for (const PlaneCase& plane : c.planes) of_f.push_back(plane.series());
  for (const std::string& name : of_f) {
    const auto list = kept.find(std::string(Series::text_prefix) + name);
    if (c.output.distribution_interval > 0 || (list != kept.end() && !list->second.empty()))
      plan.add_series(name, *writer);
  }
  return plan;
}

}  // namespace skp
