#pragma once

#include "case/case.hpp"
#include "support/console.hpp"
#include "support/files.hpp"

namespace skp::test {

inline const Registry& built_ins() {
  static const Registry registry = [] {
    Registry found;
    console::set_level(console::Level::silent);
    found.add_folder(SKP_STAGE);
    return found;
  }();
  return registry;
}

inline Case shipped_case(const std::string& name, const std::vector<std::string>& overrides) {
  const Registry& registry = built_ins();
  Document document(read_text(fs::path(SKP_CASES) / (name + ".toml")), name);
  for (const std::string& assignment : overrides) document.set(assignment);
  return read_case(std::move(document), registry, "out");
}

}  // namespace skp::test
