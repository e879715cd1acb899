#pragma once

#include <memory>
#include <string>
#include <type_traits>
#include <vector>

#include "skp/component.hpp"
#include "skp/parameters.hpp"

/// Makes a shared library a plugin that offers the listed classes:
///
///     SKP_PLUGIN("1.0", MyModel, MyOtherModel)
///
/// Each class derives from one interface and has `static constexpr const char* name` and
/// `static skp::Description describe()`.
#define SKP_PLUGIN(version, ...)                                                                                  \
  extern "C" SKP_API __attribute__((section(".skp_manifest"), used)) constinit const skp::Manifest skp_manifest = \
      skp::make_manifest<__VA_ARGS__>(version);                                                                   \
  extern "C" SKP_API void skp_register(std::vector<skp::Factory>* factories) {                                    \
    skp::add_factories<__VA_ARGS__>(*factories);                                                                  \
  }

#if defined(_LIBCPP_VERSION)
#define SKP_STANDARD_LIBRARY "libc++"
#elif defined(_GLIBCXX_DEBUG)
#define SKP_STANDARD_LIBRARY "libstdc++ (debug containers)"
#elif _GLIBCXX_USE_CXX11_ABI
#define SKP_STANDARD_LIBRARY "libstdc++ (C++11 ABI)"
#else
#define SKP_STANDARD_LIBRARY "libstdc++ (old ABI)"
#endif

namespace skp {

struct Plasma;

/// The plain-C record that the loader reads from a plugin's file before it runs any of its code. Its layout is the
/// same in every ABI version.
struct Manifest {
  int abi_version;
  char standard_library[60];
  char version[64];
  char components[3968];  ///< a line each: the digit of its Kind, its name, and any distributions that it serves
};

struct Factory {
  std::string name;
  Description (*describe)();
  /// `plasma` outlives the component. It is null for a basis or an output writer.
  std::unique_ptr<Component> (*create)(const Parameters& parameters, const Plasma* plasma);
};

template <class... Components>
constexpr Manifest make_manifest(const char* version) {
  Manifest manifest{SKP_ABI_VERSION, SKP_STANDARD_LIBRARY, {}, {}};
  const auto append = [](char* to, const char* from) {
    while (*from != '\0') *to++ = *from++;
    return to;
  };
  append(manifest.version, version);
  char* end = manifest.components;
  const auto list = [&]<class Listed>(const Listed*) {
    *end++ = static_cast<char>('0' + static_cast<int>(Listed::kind));
    end = append(append(end, " "), Listed::name);
    if constexpr (requires { Listed::serves; }) end = append(append(end, " "), Listed::serves);
    end = append(end, "\n");
  };
  (list(static_cast<const Components*>(nullptr)), ...);
  return manifest;
}

template <class Made>
std::unique_ptr<Component> create(const Parameters& parameters, [[maybe_unused]] const Plasma* plasma) {
  if constexpr (Made::kind == Kind::basis || Made::kind == Kind::output) {
    return std::make_unique<Made>(parameters);
  } else {
    return std::make_unique<Made>(parameters, *plasma);
  }
}

template <class... Components>
void add_factories(std::vector<Factory>& factories) {
  (factories.push_back({Components::name, &Components::describe, &create<Components>}), ...);
}

}  // namespace skp
