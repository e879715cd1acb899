#include "output/inventory.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <charconv>

#include "support/text.hpp"

namespace skp {
namespace {

std::vector<fs::path> entries(const fs::path& folder) {
  std::error_code absent;
  std::vector<fs::path> found(fs::directory_iterator(folder, absent), fs::directory_iterator{});
  std::sort(found.begin(), found.end());
  return found;
}

std::string whole_name(fs::path file) { return file.extension() == ".partial" ? file.replace_extension() : file; }

/// The number in a name that is spelt exactly as skp spells a frame's or a checkpoint's; otherwise −1.
long number_of(const fs::path& file, const std::string& extension) {
  const std::string name = whole_name(file.filename()), series = file.parent_path().filename();
  long number = -1;
  if (name.size() > series.size()) std::from_chars(name.data() + series.size() + 1, name.data() + name.size(), number);
  return name == fmt::format("{}_{:0{}}{}", series, number, series == "checkpoint" ? 12 : 6, extension) ? number : -1;
}

/// The extensions of a series whose writer is unknown: its index is the one file beside it that names its first frame.
std::optional<Extensions> deduce_extensions(const fs::path& series) {
  const std::string name = series.filename(), first_frame = name + "/" + name + "_000000";
  std::vector<Extensions> candidates;
  for (const fs::path& file : entries(series.parent_path())) {
    if (file.stem() != name || !fs::is_regular_file(file)) continue;
    const std::string text = read_text(file, 4096);
    if (text.find(first_frame) == std::string::npos) continue;
    const std::string rest = text.substr(text.find(first_frame) + first_frame.size());
    candidates.push_back({rest.substr(0, rest.find_first_of("\"'<,: \t\r\n")), file.extension()});
  }
  return candidates.size() == 1 ? std::optional(candidates[0]) : std::nullopt;
}

}  // namespace

std::vector<fs::path> numbered_files(const fs::path& folder, const std::string& extension) {
  std::vector<fs::path> files = entries(folder);
  std::erase_if(files, [&](const fs::path& file) { return number_of(file, extension) < 0; });
  return files;
}

Inventory Inventory::minimal() { return {{"run.toml"}, {{{"checkpoint", ".h5"}, unlimited}}}; }

std::optional<Inventory> Inventory::read(const fs::path& folder) {
  const std::string text = read_text(folder / "run.toml");
  const std::size_t start = text.rfind("\n[files]");
  if (start == std::string::npos) return {};
  toml::table table;
  try {
    table = toml::parse(text.substr(start));
  } catch (const toml::parse_error&) {
    return {};
  }
  // No name leads out of the folder, whatever the file says.
  const auto plain = [](const std::string& name) {
    return name.find('/') == std::string::npos && name.find_first_not_of('.') != std::string::npos;
  };
  const auto names = table["files"]["names"], series = table["files"]["numbered"];
  Inventory inventory = minimal();
  for (std::size_t k = 0; names[k]; ++k) {
    if (const std::string name = names[k].value_or(""); plain(name)) inventory.files.insert(name);
  }
  for (std::size_t k = 0; series[k]; ++k) {
    if (const std::string name = series[k]["name"].value_or(""); plain(name))
      inventory.numbered[{name, series[k]["extension"].value_or("")}] = series[k]["count"].value_or(+unlimited);
  }
  return inventory;
}

Inventory Inventory::recognize(const fs::path& folder, const std::optional<Extensions>& writer) {
  Inventory inventory = minimal();
  for (const auto& [table, in_header] : {std::pair{"history.csv", "time,step,dt,"},
                                         {"profile.csv", "_density_mean,"},
                                         {"sobol.csv", "time,electric_energy_first_"},
                                         {"chaos_history.csv", "time,electric_energy_c0"},
                                         {"chaos_profile.csv", "_density_c0"},
                                         {"chaos_basis.csv", "mode"},
                                         {"surrogate.bin", "skp surrogate"}}) {
    if (!fs::exists(folder / table) || read_text(folder / table, 256).find(in_header) != std::string::npos)
      inventory.files.insert(table);
  }
  for (const fs::path& entry : entries(folder)) {
    const std::string name = entry.filename();
    if (!fs::is_directory(entry) ||
        (name != "fields" && !name.starts_with("distribution_") && !name.starts_with("diagnostic_")))
      continue;
    const bool same_writer = writer && !numbered_files(entry, writer->frame).empty();
    if (const auto extensions = same_writer ? writer : deduce_extensions(entry))
      inventory.add_series(name, *extensions);
  }
  return inventory;
}

void Inventory::add(const Inventory& other) {
  files.insert(other.files.begin(), other.files.end());
  for (const auto& [series, count] : other.numbered) numbered[series] = std::max(numbered[series], count);
}

void Inventory::add_series(const std::string& name, const Extensions& extensions) {
  files.insert(name + extensions.index);
  numbered[{name, extensions.frame}] = unlimited;
}

bool Inventory::lists(const fs::path& name) const {
  return files.contains(whole_name(name)) || std::any_of(numbered.begin(), numbered.end(), [&](const auto& entry) {
           const auto& [series, count] = entry;
           const long number = name.parent_path() == series.first ? number_of(name, series.second) : -1;
           return number >= 0 && number < count;
         });
}

std::vector<fs::path> Inventory::found_in(const fs::path& folder) const {
  std::vector<fs::path> found;
  for (const std::string& file : files) {
    for (const fs::path& name : {partial_path(file), fs::path(file)}) {
      if (fs::exists(fs::symlink_status(folder / name))) found.push_back(name);
    }
  }
  for (const auto& [series, count] : numbered) {
    for (const fs::path& file : numbered_files(folder / series.first, series.second)) {
      if (number_of(file, series.second) < count) found.push_back(series.first / file.filename());
    }
  }
  std::stable_partition(found.begin(), found.end(),
                        [](const auto& name) { return name.parent_path() == "checkpoint"; });
  std::stable_partition(found.begin(), found.end(), [](const auto& name) { return name != "run.toml"; });
  return found;
}

Inventory Inventory::narrowed_to(const fs::path& folder) const {
  Inventory present = minimal();
  for (const std::string& file : files) {
    if (fs::exists(folder / file)) present.files.insert(file);
  }
  for (const auto& [series, count] : numbered) {
    long end = 0;
    for (const fs::path& file : numbered_files(folder / series.first, series.second)) {
      if (const long number = number_of(file, series.second); number < count) end = std::max(end, number + 1);
    }
    if (end > 0) present.numbered.emplace(series, end);
  }
  return present;
}

std::string Inventory::toml() const {
  std::vector<std::string> names(files.size());
  std::transform(files.begin(), files.end(), names.begin(), toml_string);
  std::string text = "\n[files]  # skp's own, the only ones that it replaces or deletes\nnames = [" + join(names) +
                     "]\nnumbered = [\n";
  for (const auto& [series, count] : numbered) {
    text += fmt::format("  {{ name = {}, extension = {}{} }},\n", toml_string(series.first), toml_string(series.second),
                        count == unlimited ? "" : fmt::format(", count = {}", count));
  }
  return text + "]\n";
}

}  // namespace skp
