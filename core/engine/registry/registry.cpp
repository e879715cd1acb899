#include "registry/registry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/dll/shared_library.hpp>

#include "registry/library_search.hpp"
#include "registry/manifest.hpp"
#include "support/console.hpp"
#include "support/files.hpp"
#include "support/modules.hpp"
#include "support/text.hpp"

namespace skp {

struct Provider::Library {
  fs::path file;
  std::string version;
  boost::dll::shared_library handle{};
  std::vector<Factory> factories{};
};

std::string kind_name(Kind kind) {
  return std::array{
      "flux", "collision", "field", "basis", "initial", "output", "boundary", "source", "diagnostic"}[static_cast<int>(
      kind)];
}

Provider::Provider(std::shared_ptr<Library> library, const std::string& manifest_line)
    : library_(std::move(library)),
      kind_(static_cast<Kind>(manifest_line[0] - '0')),
      serves_(split(manifest_line, ' ')) {
  if (serves_.size() < 2 || kind_ < Kind::flux || kind_ > Kind::diagnostic) {
    throw bad_input("plugin " + file().string() + " has a damaged manifest; rebuild it");
  }
  name_ = serves_[1];
  serves_.erase(serves_.begin(), serves_.begin() + 2);
}

const fs::path& Provider::file() const { return library_->file; }
const std::string& Provider::version() const { return library_->version; }

const Factory& Provider::factory() const {
  if (!library_->handle.is_loaded()) {
    try {
      // Never unmapped, so that the library outlives its objects, and the exceptions that it threw.
      library_->handle.load(fs::absolute(file()).string(),
                            boost::dll::load_mode::rtld_now | static_cast<boost::dll::load_mode::type>(RTLD_NODELETE));
      library_->handle.get<void(std::vector<Factory>*)>("skp_register")(&library_->factories);
    } catch (const std::exception& error) {
      library_->handle.unload();
      throw bad_input(
          fmt::format("cannot load plugin {}, which offers '{}': {}", file().string(), name_, error.what()));
    }
    console::detail("loaded " + file().string());
  }
  for (const Factory& factory : library_->factories) {
    if (factory.name == name_) return factory;
  }
  throw bad_input(
      fmt::format("plugin {} lists '{}' but does not register it; a name has no spaces", file().string(), name_));
}

Description Provider::describe() const { return blaming(name_, "describe", ExitStatus::bad_input, factory().describe); }

std::shared_ptr<const Component> Provider::construct(const Parameters& parameters, const Plasma* plasma) const {
  try {
    const PluginCall mark(name_, "its constructor", ExitStatus::bad_input);
    return factory().create(parameters, plasma);
  } catch (const Refusal&) {
    throw;
  } catch (...) {
    return blaming(name_, "its constructor", ExitStatus::bad_input,
                   []() -> std::shared_ptr<const Component> { throw; });
  }
}

bool Registry::add_file(const fs::path& file, Precedence precedence) {
  const std::optional<Manifest> manifest = read_manifest(file);
  if (!manifest) return false;
  if (manifest->abi_version != SKP_ABI_VERSION) {
    throw bad_input(
        fmt::format("plugin {} was built for SDK ABI version {}, but this skp has ABI version {}; rebuild it",
                    file.string(), manifest->abi_version, SKP_ABI_VERSION));
  }
  if (std::string(manifest->standard_library) != SKP_STANDARD_LIBRARY) {
    throw bad_input(
        fmt::format("plugin {} was built for the standard-library ABI of {}, but this skp uses {}; rebuild it",
                    file.string(), manifest->standard_library, SKP_STANDARD_LIBRARY));
  }
  const auto library = std::make_shared<Provider::Library>(Provider::Library{file, manifest->version});
  for (const std::string& line : split(manifest->components, '\n')) {
    const Provider provider(library, line);
    const Key name{provider.kind(), lower_case(provider.name())};
    const auto [place, added] = providers_.emplace(name, provider);
    Precedence& held = precedences_.emplace(name, precedence).first->second;
    if (added || precedence == Precedence::fill_in) continue;
    const bool same_file = fs::equivalent(place->second.file(), file), tie = precedence == held;
    const std::string duplicate = fmt::format("duplicate component '{}': both {} and {} offer it", provider.name(),
                                              place->second.file().string(), file.string());
    if (!same_file && tie && held == Precedence::equal) throw bad_input(duplicate + "; remove one");
    if (precedence < held) place->second = provider;
    held = std::min(held, precedence);
    if (!same_file) console::warning(duplicate + "; using " + place->second.file().string());
  }
  return true;
}

void Registry::add_folder(const fs::path& folder, Precedence precedence) {
  std::error_code error;
  if (const fs::directory_iterator readable(folder, error); error && error != std::errc::permission_denied) {
    if (precedence == Precedence::fill_in) return;
    throw bad_input("cannot search the plugin folder " + folder.string() + ": " + error.message());
  }
  folders_.push_back(folder.string());
  const auto skip = [&](const fs::path& path, const std::string& reason) {
    skipped_.push_back(path.string());
    console::info("note: skipped " + path.string() + ", which " + reason);
  };
  for (const auto& [file, linked] : find_libraries(folder, skip)) {
    try {
      if (!add_file(file, linked ? std::max(precedence, Precedence::linked) : precedence))
        skip(file, "is not an skp plugin");
    } catch (const Error& unusable) {
      if (!linked) throw;
      skipped_.push_back(file.string());
      console::warning(unusable.what());
    }
  }
}

const Provider* Registry::find(Kind kind, const std::string& name) const {
  const auto place = providers_.find({kind, lower_case(name)});
  return place == providers_.end() ? nullptr : &place->second;
}

std::vector<const Provider*> Registry::named(const std::string& name) const {
  std::vector<const Provider*> all = providers();
  std::erase_if(all, [&](const Provider* one) { return lower_case(one->name()) != lower_case(name); });
  return all;
}

std::vector<const Provider*> Registry::providers() const {
  std::vector<const Provider*> all;
  for (const auto& [name, provider] : providers_) all.push_back(&provider);
  return all;
}

std::vector<std::string> Registry::names(Kind kind) const {
  std::vector<std::string> found;
  for (const auto& [name, provider] : providers_) {
    if (provider.kind() == kind) found.push_back(provider.name());
  }
  return found;
}

std::string Registry::search_report() const {
  if (folders_.empty()) return "no plugin folder was searched; give one with --plugins";
  return "searched " + join(folders_) + (skipped_.empty() ? "" : "; skipped " + join(skipped_));
}

fs::path installed_plugin_folder() { return install_prefix() / SKP_PLUGIN_DIR; }

}  // namespace skp
