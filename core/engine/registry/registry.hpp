#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "skp/plugin.hpp"

namespace skp {

std::string kind_name(Kind kind);

/// A component that some plugin offers. The plugin is loaded when it is first described or created.
class Provider {
 public:
  struct Library;
  Provider(std::shared_ptr<Library> library, const std::string& manifest_line);

  const std::string& name() const { return name_; }
  Kind kind() const { return kind_; }
  /// The distributions for which it is the default basis.
  const std::vector<std::string>& serves() const { return serves_; }
  const std::filesystem::path& file() const;
  const std::string& version() const;

  Description describe() const;

  /// Lets a Refusal through; anything else that the constructor throws becomes an Error with the component's name.
  template <class Interface>
  std::shared_ptr<const Interface> create(const Parameters& parameters, const Plasma* plasma = nullptr) const {
    return std::static_pointer_cast<const Interface>(construct(parameters, plasma));
  }

 private:
  const Factory& factory() const;
  std::shared_ptr<const Component> construct(const Parameters& parameters, const Plasma* plasma) const;

  std::shared_ptr<Library> library_;
  std::string name_;
  Kind kind_;
  std::vector<std::string> serves_;
};

/// The components in a set of plugin files.
class Registry {
 public:
  /// A name may be offered only once among the `equal`. A plugin in a `linked` folder gives way to those with a
  /// warning, and a `fill_in` gives way to all in silence.
  enum class Precedence { equal, linked, fill_in };

  /// Searches a folder recursively, through symbolic links too.
  void add_folder(const std::filesystem::path& folder, Precedence precedence = Precedence::equal);
  /// Returns whether the file is a plugin.
  bool add_file(const std::filesystem::path& file, Precedence precedence = Precedence::equal);

  /// Letter case does not matter. Null if there is none.
  const Provider* find(Kind kind, const std::string& name) const;
  /// Of any kind. Each kind has its own names, so that a new kind takes none from an older plugin.
  std::vector<const Provider*> named(const std::string& name) const;
  /// Sorted by kind, then name.
  std::vector<const Provider*> providers() const;
  std::vector<std::string> names(Kind kind) const;
  /// Where it looked and what it passed over, for the message about a missing component.
  std::string search_report() const;

 private:
  using Key = std::pair<Kind, std::string>;
  std::map<Key, Provider> providers_;
  std::map<Key, Precedence> precedences_;  ///< of the offers
  std::vector<std::string> folders_;
  std::vector<std::string> skipped_;
};

/// The folder of the plugins that were installed with this executable.
std::filesystem::path installed_plugin_folder();

}  // namespace skp
