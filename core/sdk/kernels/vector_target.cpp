#include "skp/vector_target.hpp"

#include <hwy/targets.h>

#include <algorithm>
#include <cctype>
#include <stdexcept>

namespace skp {
namespace {

std::string name_of(std::int64_t target) {
  if (target == HWY_AVX3) return "avx512";
  std::string name = hwy::TargetName(target);
  std::transform(name.begin(), name.end(), name.begin(), [](unsigned char c) { return std::tolower(c); });
  return name;
}

/// Taken before any selection, since Highway then reports only what is selected.
const std::vector<std::int64_t>& available() {
  static const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  return targets;
}

int wide_register_of(std::int64_t target) { return target == HWY_AVX3 ? 8 : target == HWY_AVX2 ? 4 : 0; }

}  // namespace

int detail::wide_register = wide_register_of(available().front());

std::vector<std::string> vector_targets() {
  std::vector<std::string> names;
  for (const std::int64_t target : available()) names.push_back(name_of(target));
  return names;
}

std::string vector_target() { return name_of(hwy::SupportedAndGeneratedTargets().front()); }

void select_vector_target(const std::string& name) {
  for (const std::int64_t target : available()) {
    if (name_of(target) != name) continue;
    detail::wide_register = wide_register_of(target);
    return hwy::SetSupportedTargetsForTest(target);
  }
  throw std::invalid_argument("this processor cannot run the vector target '" + name + "'");
}

}  // namespace skp
