#include "run/restart.hpp"

#include <fmt/format.h>

#include "support/text.hpp"

namespace skp {

void note_case(const Case& c, CheckpointNotes& notes) {
  notes.texts["case.toml"] = case_text(c);
  notes.texts["version"] = SKP_VERSION;
  if (!c.output.quantities.empty()) notes.texts["quantities"] = join(c.output.quantities, "\n");
  for (const auto& [key, identity] : case_identity(c)) notes.texts["identity"] += key + "\t" + identity.value + "\n";
}

void note_tally(const Tally& tally, CheckpointNotes& notes) {
  notes.numbers.insert({{"limited_cells", tally.limited_cells},
                        {"limited_faces", tally.limited_faces},
                        {"member_steps", tally.steps},
                        {"fluid_steps", tally.fluid_steps}});
  for (std::size_t k = 0; k < tally.lost_variance.size(); ++k)
    notes.numbers[fmt::format("lost variance {}", k)] = tally.lost_variance[k];
}

Tally read_tally(const CheckpointNotes& notes) {
  Tally tally{notes.numbers.at("limited_cells"), notes.numbers.at("limited_faces")};
  tally.steps = notes.numbers.at(notes.numbers.contains("member_steps") ? "member_steps" : "step");
  if (notes.numbers.contains("fluid_steps")) tally.fluid_steps = notes.numbers.at("fluid_steps");
  for (std::string name; notes.numbers.contains(name = fmt::format("lost variance {}", tally.lost_variance.size()));)
    tally.lost_variance.push_back(notes.numbers.at(name));
  return tally;
}

Restart read_restart(const fs::path& file, const Case& c) {
  Restart restart{file, Checkpoints::read_notes(file)};
  std::map<std::string, Identity> now = case_identity(c);
  std::vector<std::string> changes;
  for (const std::string& line : split(restart.notes.texts["identity"], '\n')) {
    const std::string key = line.substr(0, line.find('\t')), before = line.substr(line.find('\t') + 1);
    const auto present = now.extract(key);
    if (present.empty() || present.mapped().value != before) {
      changes.push_back(
          fmt::format("{} was {}, and is now {}", key, before, present.empty() ? "absent" : present.mapped().value));
    }
  }
  // A key that a later release added, at its default, changes nothing.
  for (const auto& [key, identity] : now) {
    if (identity.given) changes.push_back(fmt::format("{} was absent, and is now {}", key, identity.value));
  }
  if (c.output.wants("potential") && restart.notes.texts["quantities"].find("potential") == std::string::npos)
    changes.emplace_back("output.quantities now has the potential, which the checkpoint lacks");
  const double time = restart.notes.numbers["time"];
  if (c.time.end == time && (c.output.wants("stress") || c.output.wants("heat_flux")) &&
      restart.notes.numbers["fluid_steps"] > 0 && restart.notes.numbers["has_slopes"] == 0)
    changes.emplace_back("output.quantities now has a fluid's stress or heat flux, which takes a later time.end");
  if (c.time.end < time)
    changes.push_back(fmt::format("time.end is {}, before the checkpoint's time {}", c.time.end, time));
  if (changes.empty()) return restart;
  throw bad_input("cannot restart from " + file.string() +
                  ": a restart may only extend time.end and change [output], but\n  " + join(changes, "\n  "));
}

bool died_running_same_case(const Case& c, const fs::path& folder) {
  const std::string stored = read_text(folder / "case.toml");
  return stored.empty() || stored == case_text(c);
}

}  // namespace skp
