#include "support/modules.hpp"

#include <dlfcn.h>

#include <boost/dll/runtime_symbol_info.hpp>

#include "support/error.hpp"

namespace skp {

std::filesystem::path install_prefix() {
  return std::filesystem::path(boost::dll::program_location().string()).parent_path().parent_path();
}

/// The symbols are global because Open MPI's own components look for them there.
void* load_module(const std::string& name) {
  const std::filesystem::path file = install_prefix() / "lib" / "skp" / (name + ".so");
  void* library = dlopen(file.c_str(), RTLD_LAZY | RTLD_GLOBAL);
  void* entry = library == nullptr ? nullptr : dlsym(library, "skp_module");
  if (entry == nullptr) throw bad_input("cannot load a part of skp: " + std::string(dlerror()) + "; install skp again");
  return reinterpret_cast<void* (*)()>(entry)();
}

}  // namespace skp
